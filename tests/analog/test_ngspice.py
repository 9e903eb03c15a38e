"""The TPS65191's three RC transients on a board, against ngspice, to within 1 %."""

import subprocess
from bisect import bisect
from itertools import pairwise

import pytest

#: The part of each `measure` that passes before its window opens.
LATENCY = 210e-9


@pytest.fixture
def spice(write):
    """Simulates a netlist, and returns a node's mean voltage as a function of a window."""

    def spice(netlist, node, seconds):
        deck = write(
            "deck.cir",
            f"transient\n{netlist}\n.control\ntran {seconds / 4000} {seconds * 1.01} uic\n"
            f"wrdata samples v({node})\nquit\n.endc\n.end\n",
        )
        subprocess.run(["ngspice", "-n", deck.name], cwd=deck.parent, check=True, timeout=60)
        rows = (deck.parent / "samples").read_text().splitlines()
        times, volts = zip(*(map(float, row.split()) for row in rows), strict=True)

        def at(time):
            right = max(1, bisect(times, time))
            share = (time - times[right - 1]) / (times[right] - times[right - 1])
            return volts[right - 1] + share * (volts[right] - volts[right - 1])

        return lambda start, end: (
            sum(at(start + (end - start) * (n + 0.5) / 200) for n in range(200)) / 200
        )

    return spice


@pytest.fixture(params=["instants", "means"])
def worst_error(request):
    """Relative to ngspice's value, or to `floor` volts where that is nearer to zero.

    Long windows show a bias within the companion's steps, which short ones would cut up.
    """

    def worst_error(board, pin, reference, *, origin, seconds, count, floor):
        errors = []
        count = count if request.param == "instants" else 3
        for start, end in pairwise(origin + seconds * n / count for n in range(count + 1)):
            if request.param == "instants":
                start = end - LATENCY - 2e-9
            board.run(seconds=max(0, start - board.time))
            opens = board.time + LATENCY
            measured = board.measure(f"u.{pin}", seconds=end - board.time).mean_voltage
            expected = reference(opens - origin, board.time - origin)
            errors.append(abs(measured - expected) / max(abs(expected), floor))
        print(f"worst error: {max(errors):.4%}")
        return max(errors)

    return worst_error


@pytest.mark.parametrize(("pin", "node"), [("CKV1", "ckv"), ("CKVB1", "ckvb")])
@pytest.mark.parametrize(("r_share", "c_load"), [(50, 4.7e-9), (200, 2.2e-9)])
def test_charge_share(board_with, spice, worst_error, pin, node, r_share, c_load):
    netlist = f"""
        c1 ckv 0 {c_load} ic=30
        c2 ckvb 0 {c_load} ic=-10
        r1 ckv cs {r_share}
        r2 ckvb bcs {r_share}
        s1 cs bcs gate 0 share
        vgate gate 0 pwl(0 0 79.9n 0 80.1n 1)
        .model share sw(vt=0.5 ron=120 roff=1e12)
    """
    board = board_with("TPS65191", r_share=r_share, c_load=c_load)
    board.run(seconds=1e-6)
    board.drive("u.CPV1", 1)
    board.run(seconds=1e-5)
    board.drive("u.CPV1", 0)
    reference = spice(netlist, node, 3e-6)
    window = {"origin": board.time, "seconds": 3e-6, "count": 12}
    assert worst_error(board, pin, reference, **window, floor=1) < 0.01


def test_the_ramp_on_dly(board_with, spice, worst_error):
    netlist = """
        i1 0 dly 15u
        c1 dly 0 10n ic=0
        d1 dly top ideal
        vtop top 0 8
        .model ideal d(n=0.001)
    """
    board = board_with("TPS65191", c_dly=10e-9)
    reference = spice(netlist, "dly", 6e-3)
    assert worst_error(board, "DLY", reference, origin=0, seconds=6e-3, count=40, floor=0.1) < 0.01


@pytest.mark.parametrize("pin", ["VOFF", "DISH"])
@pytest.mark.parametrize("c_dish", [1e-6, 22e-9], ids=["to the end", "cut short"])
def test_voff_discharge(board_with, spice, worst_error, pin, c_dish):
    # The small capacitor lets DISH back above its threshold while VOFF is still on its way.
    netlist = f"""
        vlogic logic 0 pwl(0 3.3 1m 0)
        cdish logic dish {c_dish} ic=3.3
        rbias dish 0 100k
        cvoff voff 0 1u ic=-10
        rleak voff 0 {10 / 260e-6}
        s1 voff 0 0 dish discharge
        .model discharge sw(vt=0.6 ron=1.5k roff=1e12)
    """
    board = board_with("TPS65191", c_dish=c_dish)
    board.drive("u.EN", 0)
    board.set("u.voff", 0)
    board.set("u.v_logic", 0, ramp=0.001)
    ramp_began = 2e-6
    reference = spice(netlist, pin.lower(), 8e-3)
    window = {"origin": ramp_began, "seconds": 8e-3, "count": 20}
    assert worst_error(board, pin, reference, **window, floor=0.1) < 0.01
