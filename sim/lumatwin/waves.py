"""A VCD of the board's pins, by their datasheet names."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TextIO

from vcd import VCDWriter

from lumatwin_model.pinouts import Pin
from lumatwin_model.time import NS, Time
from lumatwin_tb.part import Chip
from lumatwin_tb.probes import Probes
from lumatwin_tb.wires import SCL, SDA

# PulseView makes one sample of every unit, so a finer one would cost it gigabytes a second. It
# also gives up at a vector, so each signal is one bit.
_UNIT = 10 * NS


@contextmanager
def record_waves(
    file: TextIO, chips: Sequence[Chip], probes: Probes, now: Callable[[], Time]
) -> Iterator[None]:
    writer = VCDWriter(file, timescale=(_UNIT // NS, "ns"), date="", version="Lumatwin")

    with ExitStack() as stack:

        def add(
            scope: list[str], name: str, nets: list[str], level: Callable[[], int | str]
        ) -> None:
            variable = writer.register_var(["board", *scope], name, "wire", size=1, init=level())
            stack.enter_context(
                probes.listen(nets, lambda time: writer.change(variable, time // _UNIT, level()))
            )

        for line in SCL, SDA:
            add([], line, [line], partial(probes.values[""].__getitem__, line))
        for chip in chips:
            for pin in chip.pinout.pins:
                nets = [chip.net(signal) for signal in (pin.input, *pin.outputs) if signal]
                add([chip.name], pin.name, nets, partial(pin.level, probes.values[chip.name]))
            if (microwire := chip.pinout.microwire) and (i2c := chip.pinout.i2c):
                for pin, line in (i2c.scl, SCL), (i2c.sda, SDA):
                    nets = [line, chip.net(microwire.select), chip.net(str(pin.input))]
                    add([chip.name], pin.name, nets, partial(_shared, probes, chip, pin, line))

        stack.callback(lambda: writer.close(now() // _UNIT))
        yield


def _shared(probes: Probes, chip: Chip, pin: Pin, line: str) -> int | str:
    """A pin that is on the I2C bus, or on a wire of its own while MicroWire is selected."""
    values, microwire = probes.values[chip.name], chip.pinout.microwire
    return pin.level(values) if microwire and values[microwire.select] else probes.values[""][line]
