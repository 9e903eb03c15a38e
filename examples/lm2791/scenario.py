"""Dim a keypad's light with PWM on the shutdown pin."""

from math import isclose

from lumatwin_model.drivers import LM2791


def scenario(board):
    keypad = LM2791(board, "keypad", variant="H")
    for frequency in 100, 1000:
        keypad.dim(0.25, frequency)
        led = board.measure("keypad.D1", seconds=0.05)
        print(f"25 % at {frequency:4} Hz gives light for {led.duty:.1%}")
        assert isclose(led.duty, 0.25 - 10e-6 * frequency, abs_tol=0.001)
