"""Both LEDs short: the LM2791 overheats, shuts down, cools and recovers, until they are mended."""


def scenario(board):
    def run_until(event, *, lit):
        deadline = board.time + 5
        while (board.measure("keypad.D1", seconds=0.005).duty > 0) != lit:
            assert board.time < deadline, f"no {event}"
        junction = board.power("keypad", seconds=0.0001).junction_temperature
        print(f"{board.time:.2f} s  {junction:.0f} °C  {event}")

    board.run(seconds=1)
    for pin in "keypad.D1", "keypad.D2":
        board.fault(pin, "short")
    for _ in range(2):
        run_until("shutdown", lit=False)
        run_until("recovery", lit=True)

    for pin in "keypad.D1", "keypad.D2":
        board.fault(pin, None)
    assert board.measure("keypad.D1", seconds=2).duty == 1
