from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, inf, log10
from typing import ClassVar

from ..curves import settle
from ..design import Design, Limit, setting

DLY_THRESHOLD = 2.9
SHARE_SWITCH = 120
_E12 = 1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2, 10


@dataclass(frozen=True)
class Capacitor:
    """A capacitance in farads, and the nearest one of the 10 % series."""

    exact: float

    @property
    def e12(self) -> float:
        if not self.exact:
            return 0.0
        values = (float(f"{step}e{floor(log10(self.exact))}") for step in _E12)
        return min(values, key=lambda value: abs(value - self.exact))


@dataclass(frozen=True, kw_only=True)
class TPS65191(Design):
    """A TPS65191 with its rails, its panel and its timing capacitors."""

    LIMITS: ClassVar[Mapping[str, Limit]] = {
        "von_quiescent": Limit(600e-6, high=900e-6),
        "voff_quiescent": Limit(120e-6, high=200e-6),
        "von_shutdown": Limit(520e-6, high=900e-6),
        "voff_shutdown": Limit(260e-6, high=400e-6),
        "lockout": Limit(11.5, 10, 13),
        "delay_resistance": Limit(200e3, 140e3, 260e3, nominal=DLY_THRESHOLD / 15e-6),
        "rise_delay": Limit(30e-9, high=100e-9),
        "fall_delay": Limit(40e-9, high=100e-9),
        "share_delay": Limit(80e-9, high=150e-9),
        "stvp_rise_slew": Limit(35e6, low=20e6),
        "stvp_fall_slew": Limit(55e6, low=30e6),
        "ckv_rise_slew": Limit(100e6, low=50e6),
        "ckv_fall_slew": Limit(130e6, low=70e6),
    }

    von: float = setting(30, "V", high=1000)
    voff: float = setting(-10, "V", low=-1000, high=0)
    #: The panel's capacitance on each output.
    c_load: float = setting(4.7e-9, "F", low=1e-12, high=1e-3, tolerance=0.1)
    #: Each of a channel's two charge-share resistors.
    r_share: float = setting(50, "Ω", tolerance=0.01)
    c_dly: float = setting(0, "F", high=1, tolerance=0.1)
    #: The logic supply, which reaches DISH through `c_dish`. With no capacitor DISH is grounded.
    v_logic: float = setting(3.3, "V", high=100)
    c_dish: float = setting(1e-6, "F", high=1, tolerance=0.1)
    #: All the capacitance on VOFF.
    c_voff: float = setting(1e-6, "F", low=1e-9, high=1, tolerance=0.1)
    theta_ja: float = setting(75, "°C/W")

    @staticmethod
    def c_dly_for(delay: float) -> Capacitor:
        """The capacitor on DLY for a start-up delay in seconds, by Equation 1."""
        if not 0 <= delay < inf:
            raise ValueError(f"a delay is a time from 0 s up, not {delay} s")
        return Capacitor(delay / 200e3)

    @property
    def start_up_delay(self) -> float:
        """Seconds from EN, or from the end of lockout, until the outputs follow their inputs."""
        return self.c_dly * self.limit("delay_resistance")

    def power(self, cpv_frequency: float, share: float) -> float:
        """Watts from both rails with all three channels clocked, and CPVx low for `share` seconds.

        With a `share` of 0 that is the power without charge share.
        """
        swing, gap = self.von - self.voff, self._gap_after_sharing(cpv_frequency, share)
        from_von, from_voff = self.idle_currents(enabled=True)
        switching = 3 * cpv_frequency * self.c_load * swing * (swing + gap) / 2
        return switching + self.von * from_von - self.voff * from_voff

    def share_resistor_power(self, cpv_frequency: float, share: float) -> float:
        """Watts in each of the six charge-share resistors, on the same terms as `power`."""
        swing, gap = self.von - self.voff, self._gap_after_sharing(cpv_frequency, share)
        lost = cpv_frequency * self.c_load * (swing**2 - gap**2) / 4
        return lost * self.r_share / (2 * self.r_share + SHARE_SWITCH)

    def ripple(self, c_bypass: float = 1e-6) -> float:
        """Our estimate of a rail's step, in volts, when its capacitor alone feeds one full edge."""
        if not 0 < c_bypass < inf:
            raise ValueError(f"a bypass capacitor is above 0 F, not {c_bypass} F")
        return (self.von - self.voff) * self.c_load / (self.c_load + c_bypass)

    def _gap_after_sharing(self, cpv_frequency: float, share: float) -> float:
        if not (cpv_frequency >= 0 and share >= 0 and share * cpv_frequency < 1):
            raise ValueError(
                f"CPVx cannot be low for {share} s in each period at {cpv_frequency} Hz"
            )
        seconds = max(0, share - self.limit("share_delay"))
        return settle(self.von - self.voff, 0, seconds, self.share_time_constant)

    @property
    def share_time_constant(self) -> float:
        return (2 * self.r_share + SHARE_SWITCH) * self.c_load / 2  # The two loads are in series.

    def idle_currents(self, *, enabled: bool) -> tuple[float, float]:
        """Into VON, and out of VOFF."""
        row = "quiescent" if enabled else "shutdown"
        return self.limit(f"von_{row}"), self.limit(f"voff_{row}")
