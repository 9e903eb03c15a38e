"""The register writes that set each chip's outputs going, for us and for the baseline alike."""

ADDRESS = {"LP3944": 0x60, "LM27965": 0x36, "LP3936": 0x36}
RUNNING = {
    # All eight LEDs at 160 Hz, the most edges that it can make.
    "LP3944": [(0x06, 0xAA), (0x07, 0xAA)],
    # Banks A and B at different duties.
    "LM27965": [(0xA0, 0x07), (0xB0, 0x03), (0x10, 0x1F)],
    # Three colours in flash mode, at 20 kHz, and both white groups.
    "LP3936": [(0x07, 0x0F), (0x08, 0x08), (0x09, 0x03), (0x00, 0xCE), (0x0B, 0x53)],
}
#: The LP3936's start-up must be over before the timing begins.
WARM_UP = {"LP3944": 0.001, "LM27965": 0.001, "LP3936": 0.011, "TPS65191": 0.02}


def writes(count):
    """A fade: PWM0 of an LP3944 whose LEDs follow it."""
    return ((0x03, n % 256) for n in range(count))


def frames(count):
    """The same on MicroWire: WLED1 of an LP3936 whose white LEDs are on."""
    return ([0x0A << 1 | 1, n % 256] for n in range(count))


#: A panel of 240 lines at 120 Hz: each of three clocks is low for 1.5 µs in every period.
LINES, FRAME_RATE, SHARE, CLOCK = 240, 120, 1.5e-6, 10_000
