"""Every cocotb test on both simulators, as one pytest item each."""

from xml.etree import ElementTree

import pytest

from lumatwin.engines import SIMULATORS
from lumatwin.parts import CHIPS, PARTS, find_part
from lumatwin.toolchain.simulation import RESULTS
from lumatwin.verify import Case, bench_tests, run_case
from lumatwin_model.time import NS

#: Each has seconds of the LP3936's PWM, which take Icarus most of a minute.
LONGEST = (
    "cycle_of_two_seconds",
    "cycles_of_half_a_second",
    "every_slope_takes_its_time",
    "adc_averages_afresh",
)


def marks(part, simulator, test):
    is_variant = part not in CHIPS
    return [pytest.mark.slow] * (simulator == "icarus" and (is_variant or test.startswith(LONGEST)))


def check(case, folder):
    result = run_case(case, folder)
    if result.failure:
        pytest.fail(result.explain(), pytrace=False)

    # `--quick` and the estimate go by the conformance table. Random tests vary with the seed.
    duration = ElementTree.parse(result.folder / RESULTS).find(".//*[@name='sim_time_duration']")
    assert 1 / 3 < float(duration.get("value")) * NS / case.row.duration < 3


@pytest.mark.parametrize(
    ("part", "simulator", "test"),
    [
        pytest.param(
            part,
            simulator,
            test,
            id=f"{part.module}-{simulator}-{test}",
            marks=marks(part, simulator, test),
        )
        for part in PARTS
        for simulator in SIMULATORS
        for test in bench_tests(part)
    ],
)
def test_bench(part, simulator, test, seed, tmp_path):
    check(Case(part=part, simulator=simulator, test=test, seed=seed), tmp_path)


@pytest.mark.parametrize("clock", [10_000_000, 48_000_000])
def test_the_i2c_port_keeps_its_margins_at_other_clocks(clock, seed, tmp_path):
    test = "i2c_ignores_spikes_of_50_ns"
    case = Case(part=find_part("LP3944"), simulator="icarus", test=test, seed=seed, clock=clock)
    check(case, tmp_path)
