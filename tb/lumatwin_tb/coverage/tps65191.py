from . import Changed, Coverage

CHANNELS = range(3)
BITS = 0, 1
POWER = "supply_ok", "en", "dly_done"


def cover(coverage: Coverage) -> None:
    pins, point, pinout = coverage.pins, coverage.point, coverage.chip.pinout

    table_1 = point("Table 1: STV, CPV1", BITS, BITS)
    # With STV low and CPVx high, the outputs show the toggle.
    table_2 = point(
        "Table 2: channel, STV, CPVx, CKVx",
        *(CHANNELS, BITS, BITS, (0, 1, "z")),
        where=lambda _, stv, cpv, ckv: ckv == cpv if stv else (ckv != "z") == cpv,
    )
    edges = "low", "rises", "high", "falls"
    moved = point(
        "channel, STV, CPVx",
        *(CHANNELS, edges, edges),
        where=lambda _, *both: {"rises", "falls"}.intersection(both),
    )
    powered = point("input that changed; supply_ok, EN, dly_done", POWER, BITS, BITS, BITS)
    switched = point("enabled or disabled with STV, CPVx", BITS, CHANNELS, BITS, BITS)
    discharged = point("discharge, supply_ok", BITS, BITS)
    was_enabled = True

    def edge(signal: str, changed: Changed) -> str:
        return [("low", "high"), ("falls", "rises")][signal in changed][pins[signal]]

    @coverage.watch
    def follow(changed: Changed) -> None:
        nonlocal was_enabled
        enabled = all(pins[name] for name in POWER)
        for name in changed.keys() & POWER:
            powered(name, *(pins[name] for name in POWER))
        if "discharge" in changed:
            discharged(pins["discharge"], pins["supply_ok"])
        if enabled:
            table_1(pins["stv"], pins["cpv[0]"])

        for n in CHANNELS:
            stv, cpv = pins["stv"], pins[f"cpv[{n}]"]
            if enabled != was_enabled:
                switched(int(enabled), n, stv, cpv)
            elif enabled:
                moved(n, edge("stv", changed), edge(f"cpv[{n}]", changed))
                table_2(n, stv, cpv, pinout.all_pins[f"CKV{n + 1}"].level(pins))
        was_enabled = enabled
