"""Turns both backlights full on, for a sweep to vary the conditions."""

from lumatwin_model.drivers import LM27965


def scenario(board):
    chip = LM27965(board.smbus())
    chip.brightness("A", 1)
    chip.brightness("B", 1)
    board.run(seconds=0.01)
