from amaranth import Module, Signal, Value


def named(m: Module, name: str, value: Value) -> Signal:
    """The value as a wire of its own, for those who read the Verilog or the waves."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal
