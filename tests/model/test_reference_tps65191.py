"""The TPS65191's reference model, against the datasheet's tables and docs/chips/tps65191.md."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lumatwin_model.reference.tps65191 import TPS65191
from lumatwin_model.time import US

ENABLING = {"supply_ok": 1, "en": 1, "dly_done": 1}
SIGNALS = [*ENABLING, "stv", "cpv[0]", "cpv[1]", "cpv[2]"]


def play(*instants, chip=None):
    chip = chip or TPS65191()
    for changes in instants:
        chip.advance(chip.now + US)
        for signal, level in changes.items():
            chip.drive(signal, level)
            chip.advance(chip.now)  # As a keeper does between calls; it must not end the instant.
    return chip


def value(chip, signal):
    return chip.outputs()[signal].at(chip.now)


def pin(chip, name, bit=""):
    switches = value(chip, f"{name}_high{bit}"), value(chip, f"{name}_low{bit}")
    return {(1, 0): "VON", (0, 1): "VOFF", (0, 0): "Z"}[switches]


def channel(chip, n):
    return pin(chip, "ckv", f"[{n}]"), pin(chip, "ckvb", f"[{n}]"), value(chip, f"share[{n}]")


@pytest.mark.parametrize(
    ("stv", "cpv1", "stvp"), [(0, 0, "VOFF"), (0, 1, "VOFF"), (1, 0, "VON"), (1, 1, "Z")]
)
def test_table_1(stv, cpv1, stvp):
    chip = play(ENABLING, {"stv": stv, "cpv[0]": cpv1, "cpv[1]": 1 - cpv1, "cpv[2]": 1 - cpv1})
    assert pin(chip, "stvp") == stvp


@pytest.mark.parametrize("n", range(3))
def test_table_2(n):
    chip = play(ENABLING)
    for stv, cpv, expected in [
        (0, 0, ("Z", "Z", 1)),
        (0, 1, ("VON", "VOFF", 0)),
        (0, 1, ("VON", "VOFF", 0)),
        (0, 0, ("Z", "Z", 1)),
        (0, 1, ("VOFF", "VON", 0)),
        (1, 1, ("VON", "VOFF", 0)),
        (1, 0, ("VOFF", "VON", 0)),
        (1, 1, ("VON", "VOFF", 0)),
        (0, 1, ("VON", "VOFF", 0)),
    ]:
        play({"stv": stv, f"cpv[{n}]": cpv}, chip=chip)
        assert channel(chip, n) == expected
        assert channel(chip, (n + 1) % 3) == (("VOFF", "VON", 0) if stv else ("Z", "Z", 1))


@pytest.mark.parametrize(
    ("missing", "level", "dly_charge", "description"),
    [
        ("supply_ok", "Z", 0, "in lockout"),
        ("en", "VOFF", 0, "disabled by EN"),
        ("dly_done", "VOFF", 1, "waiting for DLY"),
    ],
)
def test_until_it_is_enabled_only_discharge_works(missing, level, dly_charge, description):
    chip = play(ENABLING, {"cpv[1]": 1}, {missing: 0})
    for high in 1, 0:
        play({"stv": high, "dish_low": high}, chip=chip)
        assert pin(chip, "stvp") == level
        assert [channel(chip, n) for n in range(3)] == [(level, level, 0)] * 3
        assert (value(chip, "dly_charge"), value(chip, "discharge")) == (dly_charge, high)
    assert chip.describe() == description
    play(ENABLING, chip=chip)
    assert channel(chip, 1) == ("VOFF", "VON", 0)


@pytest.mark.parametrize(
    "instants",
    [
        [{"cpv[0]": 1} | ENABLING],
        [{"stv": 1, "cpv[0]": 1}, {"stv": 0} | ENABLING],
        [ENABLING, {"stv": 1, "cpv[0]": 1}, {"stv": 0, "cpv[0]": 0}, {"cpv[0]": 1}],
        [ENABLING, {"cpv[0]": 1}, {"cpv[0]": 0}, {"stv": 1, "cpv[0]": 1}, {"stv": 0}],
    ],
)
def test_enabling_counts_first_and_stv_last(instants):
    assert channel(play(*instants), 0)[0] == "VON"


@given(
    st.lists(st.dictionaries(st.sampled_from(SIGNALS), st.integers(0, 1)), max_size=8),
    st.permutations(SIGNALS),
)
def test_an_instant_in_any_order_is_its_changes_one_by_one_in_the_stated_order(instants, order):
    def only(signals, changes):
        return {signal: changes[signal] for signal in signals if signal in changes}

    stages = list(ENABLING), ["cpv[0]", "cpv[1]", "cpv[2]"], ["stv"]
    together, apart = play(ENABLING), play(ENABLING)
    for changes in instants:
        play(only(order, changes), {}, {}, {}, chip=together)
        play(*(only(stage, changes) for stage in stages), {}, chip=apart)
        assert pickle.loads(pickle.dumps(together)) == apart


def test_an_unknown_input_is_an_error():
    with pytest.raises(ValueError, match="the TPS65191 has no input 'cpv'"):
        TPS65191().drive("cpv", 1)
