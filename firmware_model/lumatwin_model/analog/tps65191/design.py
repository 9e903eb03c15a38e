from dataclasses import dataclass

from ..curves import settle
from ..design import Design, setting

DLY_THRESHOLD = 2.9
SHARE_SWITCH = 120


@dataclass(frozen=True, kw_only=True)
class TPS65191(Design):
    """A TPS65191 with its rails, its panel and its timing capacitors."""

    von: float = setting(30, "V", high=1000)
    voff: float = setting(-10, "V", low=-1000, high=0)
    #: The panel's capacitance on each output.
    c_load: float = setting(4.7e-9, "F", low=1e-12, high=1e-3)
    #: Each of a channel's two charge-share resistors.
    r_share: float = setting(50, "Ω")
    c_dly: float = setting(0, "F", high=1)
    #: The logic supply, which reaches DISH through `c_dish`. With no capacitor DISH is grounded.
    v_logic: float = setting(3.3, "V", high=100)
    c_dish: float = setting(1e-6, "F", high=1)
    #: All the capacitance on VOFF.
    c_voff: float = setting(1e-6, "F", low=1e-9, high=1)
    theta_ja: float = setting(75, "°C/W")

    @property
    def start_up_delay(self) -> float:
        """Seconds from EN, or from the end of lockout, until the outputs follow their inputs."""
        return self.c_dly * self._delay_resistance

    def power(self, cpv_frequency: float, share: float) -> float:
        """Watts from both rails with all three channels clocked, and CPVx low for `share` seconds.

        With a `share` of 0 that is the power without charge share.
        """
        if not (cpv_frequency >= 0 and share >= 0 and share * cpv_frequency < 1):
            raise ValueError(
                f"CPVx cannot be low for {share} s in each period at {cpv_frequency} Hz"
            )
        swing = self.von - self.voff
        left = settle(1, 0.5, max(0, share - self.share_delay), self.share_time_constant)
        from_von, from_voff = self.idle_currents(enabled=True)
        switching = 3 * cpv_frequency * self.c_load * swing**2 * left
        return switching + self.von * from_von - self.voff * from_voff

    @property
    def _delay_resistance(self) -> float:
        return (
            DLY_THRESHOLD / 15e-6
            if self.corner == "nominal"
            else self.at_corner(200e3, 140e3, 260e3)
        )

    @property
    def share_delay(self) -> float:
        return self.at_corner(80e-9, high=150e-9)

    @property
    def share_time_constant(self) -> float:
        return (2 * self.r_share + SHARE_SWITCH) * self.c_load / 2  # The two loads are in series.

    def idle_currents(self, *, enabled: bool) -> tuple[float, float]:
        """Into VON, and out of VOFF."""
        if enabled:
            return self.at_corner(600e-6, high=900e-6), self.at_corner(120e-6, high=200e-6)
        return self.at_corner(520e-6, high=900e-6), self.at_corner(260e-6, high=400e-6)
