"""The pad wrapper's checks for simulation, from the Verilog templates in this folder."""

from lumatwin_model.part import Part
from lumatwin_model.time import NS

#: The templates take `final` and `1s` from SystemVerilog, whose words a file may ask for by itself.
_KEYWORDS = '`begin_keywords "1800-2005"', "`end_keywords"


def _simulation_only(text: str) -> str:
    # Yosys does not define SYNTHESIS with -formal, and warns if it gets to see translate_off.
    macros = "SYNTHESIS", "YOSYS", "LUMATWIN_NO_CHECKS"
    lines = [
        *(f"`ifndef {macro}" for macro in macros),
        "// synthesis translate_off",
        text,
        "// synthesis translate_on",
        *["`endif"] * len(macros),
    ]
    return "\n".join(lines)


BEFORE_MODULE, AFTER_MODULE = map(_simulation_only, _KEYWORDS)


def checks(part: Part, clock: int) -> str:
    """The end of the wrapper's body. The module must lie between BEFORE_MODULE and AFTER_MODULE."""
    import jinja2  # Commands that export nothing start sooner without it.

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pinout, pins = part.pinout, part.pinout.all_pins.values()
    inputs = {pin.input: pin for pin in pins if pin.input}
    text = environment.get_template("checks.v.jinja").render(
        NS=NS,
        part=part.name,
        clock=clock,
        i2c=pinout.i2c,
        microwire=pinout.microwire,
        pin_of={signal: pin.name for signal, pin in inputs.items()},
        sampled=[pin.name for signal, pin in inputs.items() if signal not in pinout.resets],
        outputs=[pin for pin in pins if pin.outputs],
    )
    return _simulation_only(text.rstrip())
