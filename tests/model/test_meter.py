from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lumatwin_model.bus.meter import Meter
from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import MS, SECOND, US


def measure(edges, *, on=False, end):
    meter = Meter(start=0, on=on)
    for time, value in edges:
        meter.change(time, bool(value))
    return meter.result(end)


@given(st.integers(0, 999), st.integers(1, 999), st.integers(2001, 9000))
def test_even_pulses_give_the_same_result_in_any_window_of_two_periods(phase, width, window):
    wave = Pulses(phase * US, MS, width * US)
    result = measure(wave.edges(0, window * US), on=bool(wave.at(0)), end=window * US)
    assert (result.period, result.duty) == (approx(0.001), approx(width / 1000))


def test_a_steady_pin_has_no_period():
    result = measure([], on=True, end=SECOND)
    assert (result.period, result.duty) == (None, 1)


def test_less_than_a_period_gives_the_share_of_the_window():
    result = measure([(100 * MS, 1), (350 * MS, 0)], end=SECOND)
    assert (result.period, result.duty) == (None, 0.25)


def test_bursts_give_the_commonest_period_and_the_duty_of_the_whole_window():
    pulses = Pulses(US, MS, 500 * US)
    edges = [*pulses.edges(0, 100 * MS), *pulses.edges(500 * MS, 600 * MS)]
    result = measure(edges, end=SECOND)
    assert (result.period, result.duty) == (approx(0.001), approx(0.1))


@given(st.integers(0, 999), st.integers(1, 999), st.integers(1, 40), st.integers(0, 3000))
def test_repeating_a_period_is_the_same_as_taking_its_edges(phase, width, times, tail):
    wave, end = Pulses(phase * US, MS, width * US), (1 + times) * MS + tail * US
    meter = Meter(start=0, on=bool(wave.at(0)))
    for time, on in wave.edges(0, MS + 1):
        meter.change(time, bool(on))
    meter.repeat([(time, bool(on)) for time, on in wave.edges(MS, 2 * MS + 1)], MS, times)
    for time, on in wave.edges((1 + times) * MS, end):
        meter.change(time, bool(on))
    assert meter.result(end) == approx(measure(wave.edges(0, end), on=bool(wave.at(0)), end=end))
