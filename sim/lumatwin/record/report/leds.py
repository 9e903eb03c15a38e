"""The LEDs of the report's picture."""

from collections.abc import Iterator, Mapping
from typing import Any

from lumatwin_model.analog.design import Design
from lumatwin_model.analog.leds import LedDesign, RegulatedDesign


def leds_of(design: Design, colours: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Each has one die, or three for the RGB LED. Several pins that are joined feed one die."""
    if not isinstance(design, LedDesign):
        return

    def die(pin: str) -> dict[str, Any]:
        pins = design.joined_pins(pin) if isinstance(design, RegulatedDesign) else [pin]
        return {"pins": [*pins], "colour": colours[pins[0]]}

    for pin in design.LED_PINS:
        if pin not in design.RGB_PINS and (own := die(pin))["pins"][0] == pin:
            yield {"name": "+".join(own["pins"]), "dies": [own]}
    if design.RGB_PINS:
        yield {"name": "RGB", "dies": [*map(die, design.RGB_PINS)]}
