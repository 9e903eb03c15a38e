"""The LP3936's converter: its losses, its coil and its ripple."""

import random

import pytest
from pytest import approx

from lumatwin_model.analog import LP3936

COLOURS = ["red", "green", "blue"]


def one_cycle(design, supply, load, output=4.55, steps=2000):
    """The coil's mean and peak current and both ripples, by stepping through a cycle of 1 µs."""

    def wave(peak, mean):
        """Backwards from the peak through the switch's time, and forwards through the diode's."""
        up = (supply - 0.7 * mean) / design.inductance
        down = (output + 0.3 + 0.3 * mean - supply) / design.inductance
        on = round(steps * down / (up + down))
        rise = [max(0, peak - up * (on - n - 0.5) * 1e-6 / steps) for n in range(on)]
        fall = [max(0, peak - down * (n + 0.5) * 1e-6 / steps) for n in range(steps - on)]
        return rise + fall, [0] * on + fall

    def swing(currents, farads):
        mean, charge = sum(currents) / steps, [0]
        for current in currents:
            charge.append(charge[-1] + (current - mean) * 1e-6 / steps)
        return (max(charge) - min(charge)) / farads

    low, high, mean = 0, 2, load
    for _ in range(16):
        coil, diode = wave(peak := (low + high) / 2, mean)
        mean = load * sum(coil) / sum(diode)  # For the drops in the coil and the switch.
        low, high = (peak, high) if sum(diode) / steps < load else (low, peak)
    return sum(coil) / steps, peak, swing(diode, design.c_out), swing(coil, design.c_in)


@pytest.mark.parametrize(
    ("supply", "load", "henries"),
    [(3, 0.25, 10e-6), (3.6, 0.1, 10e-6), (3.6, 0.1, 4.7e-6), (3.6, 0.01, 10e-6)],
)
def test_the_coil_and_the_ripple_agree_with_a_cycle_stepped_through(supply, load, henries):
    design = LP3936(inductance=henries, c_in=4.7e-6, r_red=2.55 / load - 2)
    mean, peak, output, into = one_cycle(design, supply, load)
    point = design.operating_point(supply, colours=["red"])
    assert point.supply_current - 1e-3 == approx(mean, rel=0.005)
    assert design.peak_coil_current(supply, load) == approx(peak, rel=0.02)
    ripple = design.ripple(supply, load)
    assert ripple.output == approx(output, rel=0.02)
    assert into <= ripple.input <= 1.12 * into  # It leaves out the drops as the current rises.


def test_the_rated_load_needs_less_than_the_datasheets_1_a_coil():
    assert LP3936().peak_coil_current(3, 0.25) == approx(0.498, abs=0.001)


@pytest.mark.parametrize(("column", "megahertz"), [("min", 0.94), ("max", 1.06)])
def test_the_ripple_follows_the_oscillator(column, megahertz):
    ripple = LP3936(limits={"oscillator": column}).ripple(3, 0.25)
    assert ripple.output == approx(LP3936().ripple(3, 0.25).output / megahertz)


def test_a_converter_that_does_not_switch_has_no_ripple():
    assert LP3936().ripple(5.5, 0.1) == LP3936().ripple(3.6, 0) == (0, 0)
    assert LP3936().peak_coil_current(5.5, 0.1) == 0.1


@pytest.mark.parametrize(
    ("supply", "load", "words"), [(3, 0.5, "FB sags to"), (0, 0, "cannot hold"), (3, -1, "a load")]
)
def test_a_load_that_it_cannot_hold_is_refused(supply, load, words):
    with pytest.raises(ValueError, match=words):
        LP3936().peak_coil_current(supply, load)


def test_the_diode_costs_its_drop_times_the_load():
    def at(drop):
        return LP3936(diode_vf=drop, r_coil=0).operating_point(3.6, main=0.025, sub=0.025)

    assert (at(0).external_loss, at(1).external_loss) == approx((0, 0.15))
    assert at(1).supply_power - at(0).supply_power == approx(0.15, rel=0.04)  # And the switch's.


@pytest.mark.parametrize(("corner", "ohms"), [("typ", 0.4), ("max", 0.5)])
def test_the_switch_heats_the_chip_and_the_coil_and_diode_do_not(corner, ohms):
    point = LP3936(corner=corner).operating_point(3.6, main=0.025)
    load, coil = sum(point.currents.values()), point.supply_current - 1e-3
    elsewhere = (point.voltages["FB"] - 3.6) * load + 3.6 * 1e-3  # The sinks, and the rest.
    assert point.dissipation - elsewhere == approx(ohms * coil**2 * (1 - load / coil))
    assert point.external_loss == approx(0.3 * load + 0.3 * coil**2)


@pytest.mark.parametrize(("corner", "limit"), [("min", 0.6), ("typ", 0.75), ("max", 1.05)])
def test_past_the_switchs_current_limit_fb_sags(corner, limit):
    design = LP3936(corner=corner, r_red=1, r_green=1, r_blue=1)
    point = design.operating_point(3, boost=5.3, colours=COLOURS)
    coil = point.supply_current - 1e-3
    duty = 1 - sum(point.currents.values()) / coil
    assert coil + 3 * duty * 1e-6 / 10e-6 / 2 == approx(limit)
    assert 2.7 < point.voltages["FB"] < 5


def test_the_supplys_power_is_all_accounted_for(seed):
    print("seed", seed)
    chance = random.Random(seed)
    pick = chance.choice
    for _ in range(1000):
        design = LP3936(
            diode_vf=pick([0, 0.3, 1, 5]),
            r_coil=pick([0, 0.3, 5, 100]),
            inductance=pick([1e-7, 4.7e-6, 1e-3]),
            r_red=pick([0, 20, 100]),
            led_vf=chance.uniform(2, 5),
            led_resistance=pick([0, 15]),
            shorted_pins=pick([[], ["WLED1", "BOUT"]]),
            open_pins=pick([[], ["WLED5", "GOUT"]]),
            parallel=pick([[], [["WLED2", "WLED3"]]]),
            limits={name: pick(["min", "typ", "max"]) for name in LP3936.LIMITS},
        )
        supply, boost = pick([0, chance.uniform(0.1, 6)]), pick([None, 4.1, 4.55, 5.3])
        whites = {pin: chance.uniform(0, 0.0255) for pin in LP3936.LED_PINS[: chance.randrange(7)]}
        colours = chance.sample(COLOURS, chance.randrange(4))
        point = design.solve(supply, boost, pick([1, chance.random()]), whites, colours, awake=True)
        parts = point.led_power, point.dissipation, point.external_loss
        assert min(parts) > -1e-12, design
        assert point.supply_power == approx(sum(parts), rel=1e-9, abs=1e-12), design
