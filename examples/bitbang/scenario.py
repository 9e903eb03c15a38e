"""A bit-banging driver blinks two LEDs in software, and the board watches both."""

from math import isclose

from soft_i2c import SoftI2c

ADDRESS, PWM0, LS0 = 0x60, 0x03, 0x06
LED0_ON, LED1_ON = 0b0001, 0b0100


def scenario(board):
    i2c = SoftI2c(set_pin=board.drive, get_pin=board.level, delay=board.run)
    assert i2c.read_register(ADDRESS, PWM0) == 0x80  # Its value at power-up.

    with board.watch("indicator.LED0") as first, board.watch("indicator.LED1") as second:
        for _ in range(4):
            for lit, seconds in (LED0_ON, 0.025), (LED1_ON, 0.075):
                until = board.time + seconds
                i2c.write_register(ADDRESS, LS0, lit)
                assert board.level("indicator.LED0") == (lit != LED0_ON)  # A lit LED's pin is low.
                board.run(until - board.time)

    for led, duty in (first.result(), 0.25), (second.result(), 0.75):
        assert isclose(led.period, 0.1, rel_tol=1e-4), led
        assert isclose(led.duty, duty, rel_tol=1e-4), led
