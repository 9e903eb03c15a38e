"""A panel's scan driver powers up, scans a frame and powers down."""

from lumatwin_model.drivers import TPS65191


def scenario(board):
    panel = TPS65191(board, "panel")
    board.set("panel.voff", "-10 V", ramp=0.001)
    board.set("panel.von", "30 V", ramp=0.001)
    board.run(seconds=0.003)  # EN is high, so the delay begins as VON leaves lockout.

    panel.scan(lines=240, frame_rate=120, share=1.5e-6)

    panel.disable()
    for rail in "von", "voff", "v_logic":
        board.set(f"panel.{rail}", 0, ramp=0.001)
    for _ in range(4):
        voff = board.measure("panel.VOFF", seconds=0.002)
        print(f"{1000 * board.time:.0f} ms  VOFF has come up to {voff.peak_voltage:.1f} V")
    assert voff.peak_voltage > -0.1
