"""The port gives any host the same board, on every engine."""

import errno
from itertools import pairwise
from random import Random

import pytest
from pytest import approx

from lumatwin import Board, BoardWarning, InputError

BOARD = """
    [chips.indicator]
    part = "LP3944"

    [chips.lights]
    part = "LP3936"

    [chips.panel]
    part = "TPS65191"
"""
PWM0, LS0 = 0x03, 0x06


@pytest.fixture
def board(write, engine):
    with Board.load(write("board.toml", BOARD), engine, strict=True) as board:
        yield board


@pytest.fixture
def model(write):
    with Board.load(write("board.toml", BOARD)) as board:
        yield board


def clocks(*bits):
    """At 100 kHz, from SCL low to SCL low, with a sample of SDA in each."""
    return [
        step
        for bit in bits
        for step in [(2500, "SDA", bit), (2500, "SCL", 1), (2500, "SDA", None), (2500, "SCL", 0)]
    ]


def bits(byte):
    return [byte >> n & 1 for n in reversed(range(8))]


START = [(5000, "SDA", 0), (5000, "SCL", 0)]
STOP = [(2500, "SDA", 0), (2500, "SCL", 1), (5000, "SDA", 1)]


def test_a_batch_of_edges_writes_a_register(board):
    port = board.port()
    samples = port.play([*START, *clocks(*bits(0xC0), 1, *bits(LS0), 1, *bits(0x01), 1), *STOP])
    assert samples == [*bits(0xC0), 0, *bits(LS0), 0, *bits(0x01), 0]
    assert port.time_ns == 10_000 + 27 * 10_000 + 10_000
    assert port.play([(0, "indicator.LED0", None), (0, "indicator.led1", None)]) == [0, 1]


def test_level_reads_every_kind_of_digital_pin(board):
    def levels(*pins):
        return [board.level(pin) for pin in pins]

    assert levels("SCL", "sda", "indicator.RST", "indicator.A0", "lights.DO") == [1, 1, 1, 0, None]
    board.drive("SCL", 0)
    board.drive("indicator.LED3", 0)
    assert levels("SCL", "indicator.SCL", "lights.SCL", "indicator.LED3") == [0, 0, 0, 0]
    assert board.time == 0

    board.drive("lights.MW_SEL", 1)  # Its SCL and CS are now wires of their own.
    board.run(2e-6)
    board.drive("lights.CS", 0)
    assert levels("lights.SCL", "lights.CS", "SDA", "lights.DO") == [1, 0, 1, 0]

    board.run(2e-6)
    assert levels("panel.STVP") == [0]
    board.drive("panel.STV", 1)
    board.run(1e-6)
    assert levels("panel.STVP", "panel.CKV1", "panel.CKVB1") == [1, 0, 1]


def test_a_reset_shows_on_the_pins_in_the_same_instant(board):
    board.smbus().write_byte_data(0x60, LS0, 0x01)
    steps = [(0, "indicator.LED0", None), (0, "indicator.RST", 0), (0, "indicator.LED0", None)]
    assert board.port().play(steps) == [0, 1]


def test_each_port_has_its_own_side_of_the_lines(board):
    first, second = board.port(), board.port()
    first.play([(1000, "SCL", 0)])
    second.play([(1000, "SCL", 0), (1000, "SCL", 1)])
    assert (board.level("SCL"), first.board_side("SCL"), second.board_side("SCL")) == (0, 1, 0)
    with pytest.raises(OSError, match="held low"):
        board.smbus().read_byte(0x60)
    first.play([(1000, "SCL", 1)])
    assert board.smbus().read_byte_data(0x60, PWM0) == 0x80


def test_next_change_tells_when_the_acknowledge_comes_and_goes(board, engine):
    def follow_sda():
        """When the chips' side next changes, in nanoseconds from now."""
        start, before = port.time_ns, port.board_side("SDA")
        for _ in range(3):
            port.wait(port.next_change(["SDA"], 2000))
            if port.board_side("SDA") != before:
                return port.time_ns - start
        pytest.fail("it takes polling")

    port = board.port()
    port.play([*START, *clocks(*bits(0xC0))])
    assert 300 <= follow_sda() <= (300 if engine == "model" else 900)  # LP3944, Figure 6.
    assert (board.level("SDA"), port.board_side("SDA")) == (0, 0)
    port.play(clocks(1))
    assert 300 <= follow_sda() <= 900


def test_next_change_finds_every_edge_of_a_blink_and_moves_no_time(board):
    board.smbus().write_i2c_block_data(0x60, 0x12, [0x01, 0x40, 0x00, 0x00, 0x02])
    port, edges, looks = board.port(), [], 0
    lit = board.level("indicator.LED0")
    while len(edges) < 5:
        before, looks = port.time_ns, looks + 1
        delay = port.next_change(["indicator.LED0"], 10**9)
        assert port.time_ns == before
        port.wait(delay - 1)
        assert board.level("indicator.LED0") == lit
        port.wait(1)
        if board.level("indicator.LED0") != lit:
            lit = 1 - lit
            edges.append(port.time_ns)
    assert edges[4] - edges[2] == approx(12_500_000, abs=100)
    assert looks < 40


def test_next_change_stops_at_a_pulse_and_at_the_end_of_a_fault(board):
    port = board.port()
    board.run(0.01)
    board.pwm("indicator.A0", frequency=100_000, duty=0.25)
    assert port.next_change(["indicator.A0"], 10**6) == 2500
    port.play([(13_000, "indicator.A0", None), (0, "indicator.A0", 0)])
    assert port.play([(8000, "indicator.A0", None)]) == [0], "a drive ends the pulses"

    board.inject("stuck-sda", seconds=10e-6)
    assert (port.board_side("SDA"), port.next_change(["SDA"], 10**6)) == (0, 8000)
    port.wait(8000)
    assert port.board_side("SDA") == 1


@pytest.mark.parametrize("engine", ["model", "native"])
def test_transfers_bytes_and_edges_give_the_same_result(write, engine, seed):
    def by_transfer(port, i2c, register, value):
        reply = i2c.transfer((0x60, bytes([register, value])), (0x60, 1))
        return reply.data[0][0]

    def by_bytes(port, i2c, register, value):
        i2c.start()
        assert all(map(i2c.write, [0xC0, register, value]))
        i2c.start()
        assert i2c.write(0xC1)
        byte = i2c.read(acknowledge=False)
        i2c.stop()
        return byte

    def by_edges(port, i2c, register, value):
        def clock(bit):
            return [(1000, "SCL", 0), (300, "SDA", bit), (1200, "SCL", 1), (0, "SDA", None)]

        def send(*data):
            return [step for byte in data for bit in (*bits(byte), 1) for step in clock(bit)]

        first = [(1501, "SDA", 0), *send(0xC0, register, value)]
        second = [*clock(1), (1000, "SDA", 0), *send(0xC1, 0xFF), *clock(0), (1000, "SDA", 1)]
        return int("".join(map(str, port.play([*first, *second])[-10:-2])), 2)

    results = []
    for exchange in by_transfer, by_bytes, by_edges:
        random = Random(seed)
        with Board.load(write("board.toml", BOARD), engine) as board:
            port = board.port()
            with board.watch("indicator.LED0") as led:
                heard = [
                    exchange(port, port.i2c(), random.choice([2, 3, 6]), random.randrange(256))
                    for _ in range(100)
                ]
            results.append((heard, port.time_ns, approx(led.result().duty, abs=1e-9)))
    assert results[0] == results[1] == results[2]
    assert len(set(results[0][0])) > 50


def test_a_transfer_says_how_far_it_got(board):
    reply = board.port().i2c().transfer((0x60, bytes([PWM0])), (0x60, 1), (0x61, 1), (0x60, 1))
    assert (reply.data, reply.messages, reply.error.errno) == ([b"\x80"], 2, errno.ENXIO)


def test_spi_frames_write_and_read_a_register(board):
    port = board.port()
    port.play([(0, "lights.MW_SEL", 1), (1000, None, None)])
    port.spi_frame("lights", bytes([0x07 << 1 | 1, 0x5A]))
    assert port.spi_frame("lights", bytes([0x07 << 1, 0]), mode=3)[1] == 0x5A


def test_a_host_in_lock_step_is_moved_by_run_and_measure(board):
    port, lit = board.port(), 0

    def firmware(until):
        nonlocal lit
        while (tick := (port.time_ns // 2_000_000 + 1) * 2_000_000) <= until:
            port.wait(tick - port.time_ns)
            lit = 1 - lit
            port.i2c().transfer((0x60, bytes([LS0, lit])))

    with port.lock_step(firmware):
        board.run(0.003)
        assert (board.time, board.level("indicator.LED0")) == (0.003, 0)
        led = board.measure("indicator.LED0", seconds=0.02)
        assert (led.period, led.duty) == approx((0.004, 0.5), rel=1e-3)
        with pytest.raises(InputError, match="another host"), board.port().lock_step(print):
            pass
    assert board.measure("indicator.LED0", seconds=0.01).period is None


def test_strict_raises_in_the_users_call_and_not_inside_the_host(board_file):
    def firmware(until):
        port.i2c().transfer((0x60, b"\x0a\x01"))
        finished.append(until)

    with Board.load(board_file, strict=True) as board:
        port, finished = board.port(), []
        with port.lock_step(firmware), pytest.raises(BoardWarning, match="write to 0x0A"):
            board.run(0.001)
        assert (finished, board.time) == ([1_000_000], 0.001)


def test_the_timing_of_any_host_is_checked(board):
    with pytest.raises(BoardWarning, match="START hold time is 400 ns"):
        board.port().play([(5000, "SDA", 0), (400, "SCL", 0), *STOP])


def test_a_watch_covers_its_block_and_no_more(model):
    bus = model.smbus()
    bus.write_byte_data(0x60, LS0, 0x01)
    with model.watch("indicator.LED0") as led:
        with pytest.raises(InputError, match="let time pass first"):
            led.result()
        model.run(1)
        assert led.result().duty == 1
        bus.write_byte_data(0x60, LS0, 0x00)
        model.run(3)
    model.run(10)
    assert (led.result().period, led.result().duty) == (None, approx(0.25, abs=1e-4))
    assert led.result().mean_current == approx(0.25 * led.result().peak_current, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda port: port.play([(5, "SCL", 0), (5, "SDL", 0)]), "did you mean 'SDA'"),
        (lambda port: port.play([(5, "SCL", 0), (1.5, "SDA", 0)]), "whole nanoseconds"),
        (lambda port: port.play([(5, "SCL", 0), (5, "SDA", "z")]), "0 or 1, not to 'z'"),
        (lambda port: port.play([(5, "SCL")]), r"a step is \(delay_ns, pin, level\)"),
        (lambda port: port.play([(5, "lights.DO", 1)]), "is an output"),
        (lambda port: port.play([(5, "supply.voltage", None)]), "is analog"),
        (lambda port: port.wait(-1), "from 0 up"),
        (lambda port: port.next_change("SDA", 5), "as a list"),
        (lambda port: port.i2c().write(0xC0), r"call start\(\) before write"),
        (lambda port: port.i2c().transfer((0x60, [1, 2])), "a message is"),
        (lambda port: port.i2c().transfer((0x60, -1)), "a message is"),
        (lambda port: port.i2c().transfer(), "needs a message"),
        (lambda port: port.i2c(pause_ns=10), "1000 at least"),
        (lambda port: port.spi_frame("indicator", b"ab"), "no SPI port"),
        (lambda port: port.spi_frame("lights", "ab"), "one or more bytes"),
    ],
)
def test_a_bad_call_names_its_cause_and_does_nothing(model, call, message):
    with pytest.raises(InputError, match=message):
        call(model.port())
    assert (model.time, model.level("SCL")) == (0, 1)


def test_a_port_of_a_closed_board_says_so(model):
    port = model.port()
    model.close()
    assert port.closed
    for call in lambda: port.wait(1), lambda: port.next_change([], 1), port.i2c().start:
        with pytest.raises(InputError, match="closed"):
            call()


def test_a_host_can_tell_a_pins_direction_and_give_a_warning(board):
    port = board.port()
    pins = "indicator.RST", "indicator.LED0", "panel.CKV1", "SDA"
    assert [port.direction(pin) for pin in pins] == ["in", "inout", "out", "inout"]
    port.wait(5000)
    with pytest.raises(BoardWarning, match="at 5 µs, mine: a mistake"):
        port.warn("mine", "a mistake")


@pytest.mark.parametrize("engine", ["model", "native"])
def test_changes_has_the_edges_inside_a_transfer_and_ends_with_its_block(board_file, engine):
    with Board.load(board_file, engine) as board:
        port, bus = board.port(), board.smbus(frequency=10_000)
        bus.write_i2c_block_data(0x60, 0x12, [0, 64, 0, 0, 0x02])  # LED0: 160 Hz, 25 %
        with port.changes("indicator.LED0") as led, port.changes("indicator.LED1") as steady:
            bus.read_i2c_block_data(0x60, 0x02, 11)  # About two periods.
        board.run(0.1)
    assert not steady
    assert len(led) == 4
    for (time, level), (later, other) in pairwise(led):
        assert other == 1 - level
        assert later - time == pytest.approx(4_687_500 if level else 1_562_500, abs=100)
