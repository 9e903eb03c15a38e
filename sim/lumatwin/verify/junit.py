import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..files import replacing
from .cases import Case, Result

#: A user's design can print them, and XML cannot hold them.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_junit(
    results: Iterable[Result], path: Path, left_out: Mapping[Case, str] | None = None
) -> None:
    """`left_out` has the reason for each case that did not run."""
    root = Element("testsuites", name="lumatwin")
    suites: dict[str, Element] = {}

    def add(case: Case, name: str, seconds: float = 0) -> Element:
        if case.suite not in suites:
            suites[case.suite] = SubElement(root, "testsuite", name=case.suite)
            properties = SubElement(suites[case.suite], "properties")
            SubElement(properties, "property", name="seed", value=str(case.seed))
        return SubElement(
            suites[case.suite], "testcase", classname=case.suite, name=name, time=f"{seconds:.3f}"
        )

    for result in results:
        case = result.case
        element = add(case, case.test, result.seconds)
        if result.failure:
            failure = SubElement(element, "failure", message=result.failure)
            failure.text = result.explain()
            if result.basis:
                failure.set("type", "datasheet" if result.basis.datasheet else "assumption")
        if reason := case.checks_left_out:
            SubElement(add(case, f"{case.test} (some checks)"), "skipped", message=reason)
    for case, reason in (left_out or {}).items():
        SubElement(add(case, case.test), "skipped", message=reason)

    for suite in suites.values():
        cases = suite.findall("testcase")
        suite.attrib |= {
            "tests": str(len(cases)),
            "failures": str(len(suite.findall("*/failure"))),
            "errors": "0",
            "skipped": str(len(suite.findall("*/skipped"))),
            "time": f"{sum(float(case.attrib['time']) for case in cases):.3f}",
        }
    indent(root)
    with replacing(path) as file:
        file.write(_CONTROL_CHARACTERS.sub("?", tostring(root, "unicode")) + "\n")
