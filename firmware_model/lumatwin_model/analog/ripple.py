"""Our own first estimate of a charge pump's ripple. No datasheet here gives an equation for it."""

from math import inf


def pump_ripple(current: float, frequency: float, capacitance: float, esr: float) -> float:
    """In volts from peak to peak.

    The output capacitor alone carries the load for half a period, and takes the charge back in the
    other half, so the current in its series resistance swings by twice the load.
    """
    if not 0 < capacitance < inf:
        raise ValueError(f"a capacitance is above 0 F, not {capacitance} F")
    if not 0 <= esr < inf:
        raise ValueError(f"a capacitor's series resistance is from 0 Ω up, not {esr} Ω")
    return current / (2 * frequency * capacitance) + 2 * current * esr
