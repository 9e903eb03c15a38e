"""Scan two frames of a 480-line panel, then clock one channel as fast as it may go."""

from math import isclose

from lumatwin_model.drivers import TPS65191


def scenario(board):
    TPS65191(board, "panel").scan(lines=480, frame_rate=60, frames=2)

    board.pwm("panel.CPV1", frequency=150e3, duty=0.8)
    clock = board.measure("panel.CKV1", seconds=0.001)
    assert isclose(clock.period, 2 / 150e3, rel_tol=0.001), "CKV1 toggles at each rise of CPV1"
