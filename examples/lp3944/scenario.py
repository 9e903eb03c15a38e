"""What Linux's leds-lp3944 driver puts on the bus, then the datasheet's programming example."""

from math import isclose

ADDRESS = 0x60
PSC0, PWM0, PSC1, PWM1, LS0, LS1 = range(2, 8)


def scenario(board):
    bus = board.smbus()

    def select(led, source):
        register, shift = (LS0, LS1)[led // 4], 2 * (led % 4)
        others = bus.read_byte_data(ADDRESS, register) & ~(3 << shift)
        bus.write_byte_data(ADDRESS, register, others | source << shift)

    def expect(step, led, *, period, duty):
        seen = board.measure(f"indicator.LED{led}", seconds=2.1 * period if period else 0.01)
        timing = f"period {seen.period:.3f} s" if seen.period else "steady"
        print(f"{step:<34} LED{led}  {timing:<15} duty {seen.duty:6.1%}")
        assert isclose(seen.period or 0, period or 0, abs_tol=1e-6), f"{step}: {seen}"
        assert isclose(seen.duty, duty, abs_tol=1e-4), f"{step}: {seen}"

    for led in range(8):
        select(led, 0)
    expect("Linux: probe", 5, period=None, duty=0)
    select(5, 1)
    expect("Linux: on", 5, period=None, duty=1)
    select(5, 0)
    expect("Linux: off", 5, period=None, duty=0)

    for step, pwm in ("500 ms on, 500 ms off", 0x7F), ("100 ms on, 900 ms off", 0x19):
        bus.write_byte_data(ADDRESS, PSC0, 0x9F)
        bus.write_byte_data(ADDRESS, PWM0, pwm)
        select(5, 2)
        expect(f"Linux: {step}", 5, period=1, duty=pwm / 256)

    for register, value in (PSC0, 0x9F), (PWM0, 0x40), (PSC1, 0x1F), (LS0, 0xAA), (LS1, 0xAA):
        bus.write_byte_data(ADDRESS, register, value)
    expect("Datasheet: all at 1 Hz, 25 %", 0, period=1, duty=0.25)
    print()
