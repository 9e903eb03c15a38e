"""Follows a page as a reader would, block by block, in a copy of the checkout's examples.

toml     is saved as board.toml, and must load.
python   runs with `board` fresh from the latest toml, in strict mode. A `scenario` that it defines
         is called, and tests go through pytest. A comment that is only quantities, as in
         `design.start_up_delay  # 9.1 ms`, must be that line's value, to the digits shown.
sh       runs line by line, but for the commands in `ONLY_CHECKED`.
text     is output: its lines must be among those of the block before it, in that order.

Any other block fails, unless `<!-- not run: REASON -->` stands right above it.
"""

import ast
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack, chdir, redirect_stdout
from itertools import dropwhile, pairwise
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from lumatwin import Board
from lumatwin.commands import parse
from lumatwin.parts import find_part

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
#: Pages that need more than `make test` has. Their own target follows them, by setting PAGES_OF.
TARGETS = {
    "microcontrollers.md": "test-mcu",
    "linux.md": "test-linux",
}
FOLLOWED = [p for p in PAGES if TARGETS.get(p.name, "test") == os.environ.get("PAGES_OF", "test")]
NOT_RUN = re.compile(r"<!-- not run: \w.*-->\s*", re.DOTALL)
QUANTITY = re.compile(r"(-?\d+(?:\.(\d+))?)(?: (?:([µmkM]?)(?:[VAWΩFs]|Hz|°C)|(%)))?")
SCALES = {"": 1, "µ": 1e-6, "m": 1e-3, "%": 1e-2, "k": 1e3, "M": 1e6}


def check_targets(words):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for word in words[1:]:
        assert word in targets or "=" in word or word[0] == "-", f"make has no target {word!r}"


def check_extras(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    known = [".", *(f".[{extra}]" for extra in extras["optional-dependencies"])]
    assert set(words[2:]) <= set(known), f"pip is given something other than {known}"


def check_arguments(words):
    try:
        arguments = parse(words[1:])
    except SystemExit:
        pytest.fail(f"the arguments do not parse: {words}")
    for part in arguments.parts if "parts" in arguments else filter(None, [arguments.part]):
        if part.endswith(".toml"):
            Board.load(ROOT / part).close()
        else:
            find_part(part)


ONLY_CHECKED = {
    ("make",): check_targets,  # These take minutes, and CI has steps of its own for them.
    ("pip", "install"): check_extras,  # It needs an index; tests/install does it.
    ("lumatwin", "verify"): check_arguments,  # It takes minutes; tests/gateware has its tests.
    (
        "lumatwin",
        "bitstream",
    ): check_arguments,  # It needs an extra; tests/export/fpga runs it.
}


def check_claim(claim, value):
    values = value if isinstance(value, tuple) else [value]
    for text, actual in zip(claim.split(", "), values, strict=True):
        number, decimals, prefix, percent = QUANTITY.fullmatch(text).groups("")
        shown = round(actual / SCALES[prefix or percent], len(decimals))
        assert shown == float(number), f"the page says {text}, and the value is {actual}"


def with_claims_checked(source, filename):
    tree, lines = ast.parse(source, filename), source.splitlines()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr | ast.Assign):
            claim = lines[node.end_lineno - 1].partition("  # ")[2]
            if all(map(QUANTITY.fullmatch, claim.split(", "))):
                assert isinstance(node, ast.Expr), f"put the claim of {claim} on a bare expression"
                check = ast.Name("check_claim", ast.Load())
                node.value = ast.Call(check, [ast.Constant(claim), node.value], [])
    return compile(ast.fix_missing_locations(tree), filename, "exec")


class Reader:
    """Each language's method takes a block, and returns what it printed."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.board_file = None
        self.tests = self.printed = ""

    def follow(self):
        tokens = MarkdownIt().parse(self.page.read_text(encoding="utf-8"))
        languages = {"toml": self.toml, "python": self.python, "sh": self.sh, "text": self.text}
        for above, block in pairwise([None, *tokens]):
            if block.type not in ("fence", "code_block"):
                continue
            if above and NOT_RUN.fullmatch(above.content):
                self.printed = ""
                continue
            line = block.map[0] + 1
            try:
                assert block.info in languages, f"make it one of {list(languages)}, or mark it"
                # The padding gives errors the page's own line numbers.
                self.printed = languages[block.info]("\n" * line + block.content)
            except BaseException as error:
                error.add_note(f"in the block at {self.page}:{line}")
                raise

    def toml(self, source):
        self.board_file = self.folder / "board.toml"
        self.board_file.write_text(source, encoding="utf-8")
        Board.load(self.board_file, strict=True).close()
        return ""

    def python(self, source):
        if tests := re.findall(r"^def (test_\w+)", source, re.MULTILINE):
            self.tests += source
            (self.folder / "test_page.py").write_text(self.tests, encoding="utf-8")
            return self.shell(f"pytest test_page.py -k '{' or '.join(tests)}'")
        names = {"check_claim": check_claim}
        with chdir(self.folder), redirect_stdout(io.StringIO()) as printed, ExitStack() as stack:
            if self.board_file:
                names["board"] = stack.enter_context(Board.load(self.board_file, strict=True))
            exec(with_claims_checked(source, str(self.page)), names)
            if "scenario" in names:
                names["scenario"](names["board"])
        return printed.getvalue()

    def sh(self, source):
        printed = ""
        for line in source.replace("\\\n", "").splitlines():
            words = list(dropwhile(lambda word: "=" in word, shlex.split(line, comments=True)))
            if words[:2] == ["make", "-C"]:  # An example's own.
                printed += self.shell(line)
            elif check := ONLY_CHECKED.get(tuple(words[:1])) or ONLY_CHECKED.get(tuple(words[:2])):
                check(words)
            elif words[:1] == ["cd"]:
                [_, name] = words
                self.folder = (self.folder / name).resolve(strict=True)
            elif words:
                printed += self.shell(line)
        return printed

    def text(self, source):
        printed = (line.split() for line in self.printed.splitlines())
        for line in filter(None, source.splitlines()):
            assert line.split() in printed, f"{line!r} does not come next in:\n{self.printed}"
        return self.printed

    def shell(self, line):
        result = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", line],
            cwd=self.folder,
            env={**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert result.returncode == 0, f"{line}\nexited with {result.returncode}:\n{result.stdout}"
        return result.stdout


@pytest.fixture(params=PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def page(request):
    return request.param


@pytest.fixture(params=FOLLOWED, ids=lambda page: str(page.relative_to(ROOT)))
def page_to_follow(request):
    return request.param


@pytest.fixture
def follow(tmp_path):
    shutil.copytree(
        ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("build")
    )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)  # A reader's pytest finds it too.
    return lambda page: Reader(page, tmp_path).follow()
