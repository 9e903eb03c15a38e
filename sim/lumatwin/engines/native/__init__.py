"""The `native` engine: the gateware's cores, compiled by Verilator and loaded in this process."""

import ctypes
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_char, c_char_p, c_int, c_size_t, c_uint64, c_void_p
from functools import lru_cache, reduce
from itertools import islice, pairwise
from operator import and_, itemgetter
from typing import NamedTuple

from lumatwin_model.bus.bursts import Burst, Frame
from lumatwin_model.bus.i2c import I2cTiming, Read, Write
from lumatwin_model.bus.wires import SCL, SDA, Change, Notice, Step
from lumatwin_model.part import Chip
from lumatwin_model.pinouts import Port
from lumatwin_model.reference.waves import Pulses
from lumatwin_model.time import MS, PS, Time

from ...errors import InputError
from .. import Outcome, Transfer
from ..edges import EDGE_SIZE, Edges
from ..model import ModelEngine
from ..waveform import Waveform, WaveformChange
from .build import board_library, core_library, find_compiler, offsets

# These follow board.h.
_NETS = {None: 0, SCL: 1, SDA: 2}
_SERIAL, _STATE, _PATTERN = range(3)
_NOW, _EVENT_COUNT, _EVENTS, _EDGE_COUNT, _EDGES, _SDA = range(6)
_SAMPLE, _SAMPLE_INPUT = 2**64 - 1, 2**64 - 2
_STEP, _EVENT = struct.Struct("4Q"), struct.Struct("6Q")
_END_OF_TIME = 2**63 * PS


class _Packed(NamedTuple):
    """Steps as board.h has them, and room for their samples."""

    steps: bytes
    length: int
    samples: "ctypes.Array[c_char]"
    duration: Time


def _masks(ports: Sequence[Port]) -> dict[str | None, int]:
    signals = ((signal, offset) for port, offset in offsets(ports) for signal in port.signals())
    return {None: 0} | {name: mask << offset + lsb for (name, lsb, mask), offset in signals}


def _wiring(chip: Chip) -> bytes:
    """The struct Wiring of chip.h."""
    pinout = chip.pinout
    inputs, outputs = _masks(pinout.inputs), _masks(pinout.outputs)
    i2c, microwire = pinout.i2c, pinout.microwire
    looped = [(inputs[p.input], outputs[p.sink]) for p in pinout.pins if p.input and p.sink]
    [loop_shift] = {reads.bit_length() - pulls.bit_length() for reads, pulls in looped} or {0}
    return struct.pack(
        "9Q",
        sum(value * (inputs[name] & -inputs[name]) for name, value in chip.initial_inputs.items()),
        inputs[i2c.scl.input] if i2c else 0,
        inputs[i2c.sda.input] if i2c else 0,
        inputs[microwire.select] if microwire else 0,
        outputs[i2c.sda.sink] if i2c else 0,
        sum(outputs[name] for name in chip.model_outputs),
        outputs[microwire.do] | outputs[microwire.do_enable] if microwire else 0,
        sum(pulls for _, pulls in looped),
        loop_shift,
    )


@lru_cache(maxsize=16)
def _packed_timing(timing: I2cTiming) -> bytes:
    t = timing
    times = t.low, t.high, t.data_hold, t.start_setup, t.start_hold, t.stop_setup, t.bus_free
    return struct.pack("7Q", *(time // PS for time in times))


class NativeEngine:
    longest_batch = 200 * MS

    def __init__(
        self, chips: Sequence[Chip], library: ctypes.CDLL, board: int, *, audit: bool
    ) -> None:
        self._library, self._board = library, board
        self._result = (c_uint64 * 6).from_address(board)
        self._received = ctypes.create_string_buffer(1 << 14)
        self._names = [*map(str, _NETS), *(chip.name for chip in chips)]
        # Gateware does not know what a mistake is, so the models follow along to find those.
        audited = [chip for chip in chips if audit and chip.part.registers]
        self._auditor = ModelEngine(audited, audit=True) if audited else None
        self._audited = {SCL, SDA, *(c.net(name) for c in audited for name in c.initial_inputs)}
        self._inputs = {c.net(name): x for c in chips for name, x in c.initial_inputs.items()}
        self._now = 0
        self._packed = lru_cache(maxsize=2048)(lambda burst: self._pack(burst.steps))
        self._serial_out = [0] * len(self._names)

        self._nets: dict[str | None, tuple[int, int]] = {net: (n, 1) for net, n in _NETS.items()}
        self._serial: dict[int, list[tuple[str, int]]] = {}
        for number, chip in enumerate(chips, len(_NETS)):
            masks = _masks(chip.pinout.inputs) | _masks(chip.pinout.outputs)
            self._nets |= {chip.net(name): (number, mask) for name, mask in masks.items() if name}
            if pins := chip.pinout.microwire:
                self._serial[number] = [(chip.net(s), masks[s]) for s in (pins.do, pins.do_enable)]

    def play(self, steps: Sequence[Step]) -> Outcome:
        start, driven = self._now, self._note_inputs(steps)
        samples = self._run(self._pack(steps))
        changes, waveforms = self._events()
        if edges := self._edges(start):
            changes = edges.changes() + changes
        if driven or self._serial:
            changes = sorted([*driven, *changes], key=itemgetter(0))
        return Outcome(samples, changes, waveforms, self._audit(steps))

    def play_whole(self, burst: Burst, *, record: bool) -> Outcome:
        start, driven = self._now, []
        if isinstance(burst, Frame):
            driven = self._note_inputs(burst.steps) if record else []
            self._inputs |= burst.levels
        samples = self._run(self._packed(burst))
        changes, waveforms = self._events(serial=record)
        if driven:
            changes = sorted([*driven, *changes], key=itemgetter(0))
        warnings = self._auditor.audit_burst(burst) if self._auditor else []
        edges = self._edges(start) if record else None
        return Outcome(samples, changes, waveforms, warnings, None, edges, self._result[_SDA])

    def _note_inputs(self, steps: Sequence[Step]) -> list[Change]:
        time, inputs, driven = self._now, self._inputs, []
        for delay, net, value in steps:
            time += delay
            if net and value is not None and inputs.get(net, value) != value:
                inputs[net] = value
                driven.append(Change(time, net, value))
        return driven

    def _pack(self, steps: Sequence[Step]) -> _Packed:
        packed, sampled, duration = [], 0, 0
        for delay, net, value in steps:
            number, mask = self._nets[net]
            duration += delay
            if net is None or value is None:
                bits = _SAMPLE_INPUT if net in self._inputs else _SAMPLE
                sampled += net is not None
            else:
                bits = value * (mask & -mask)
            packed.append(_STEP.pack(delay // PS, number, mask, bits))
        return _Packed(b"".join(packed), len(packed), (c_char * sampled)(), duration)

    def _run(self, packed: _Packed) -> list[int]:
        steps, count, samples, duration = packed
        self._now += duration
        if self._now >= _END_OF_TIME:
            raise InputError("the native engine counts time up to 106 days; use the engine `model`")
        self._library.lumatwin_play(self._board, steps, count, samples)
        return [*samples.raw]

    def _audit(self, steps: Sequence[Step]) -> list[Notice]:
        if not self._auditor:
            return []
        heard = [
            s if s.value is not None and s.net in self._audited else Step(s.delay) for s in steps
        ]
        return self._auditor.play(heard).warnings

    def transfer(
        self, messages: Sequence[Write | Read], timing: I2cTiming, *, lines: bool
    ) -> Transfer | None:
        request = b""
        for address, content in messages:
            if isinstance(content, bytes):
                request += bytes((address << 1, len(content))) + content
            else:
                request += bytes((address << 1 | 1, content or 0))
        done = self._library.lumatwin_transfer(
            self._board, _packed_timing(timing), request, len(messages), self._received
        )
        if done < 0:
            return None

        started, self._now = self._now, self._result[_NOW] * PS
        data, offset = [], 0
        for _, content in messages[:done]:
            if isinstance(content, int):
                data.append(ctypes.string_at(ctypes.byref(self._received, offset), content))
                offset += content
        warnings = self._auditor.audit(messages, timing, self._now) if self._auditor else []
        edges = self._edges(started) if lines else None
        outcome = Outcome([], *self._events(), warnings, None, edges, self._result[_SDA])
        return Transfer(self._now - started, done, data, outcome)

    def next_change(self, outputs: Collection[str], within: Time) -> Time:
        masks = (c_uint64 * (len(self._names) - len(_NETS)))()
        for number, mask in map(self._nets.__getitem__, outputs):
            masks[number - len(_NETS)] |= mask
        return int(self._library.lumatwin_next_change(self._board, masks, within // PS)) * PS

    def ticks_taken(self, chip: str) -> int:
        """How many ticks the chip's core has been clocked through. The others were left out."""
        number = self._names.index(chip, len(_NETS)) - len(_NETS)
        return int(self._library.lumatwin_ticks_taken(self._board, number))

    def verdict(self) -> str:
        return "on the gateware, compiled to native code"

    def _edges(self, start: Time) -> Edges | None:
        size = self._result[_EDGE_COUNT] * EDGE_SIZE
        return Edges(start, ctypes.string_at(self._result[_EDGES], size)) if size else None

    def _events(self, *, serial: bool = True) -> tuple[list[Change], list[WaveformChange]]:
        changes: list[Change] = []
        waveforms: list[WaveformChange] = []
        if count := self._result[_EVENT_COUNT]:
            events = _EVENT.iter_unpack(
                ctypes.string_at(self._result[_EVENTS], count * _EVENT.size)
            )
            for kind, number, picoseconds, value, repeats, length in events:
                time, name = picoseconds * PS, self._names[number]
                if kind == _STATE:
                    waveforms.append(WaveformChange(time, name, Waveform(value)))
                elif kind == _PATTERN:
                    states = [(event[2] * PS, event[3]) for event in islice(events, value)]
                    waveforms.append(
                        WaveformChange(time, name, _repeating(states, length * PS // repeats))
                    )
                elif not serial:
                    self._serial_out[number] = value
                else:
                    toggled, self._serial_out[number] = value ^ self._serial_out[number], value
                    nets = self._serial[number]
                    changes += [
                        Change(time, net, int(value & m > 0)) for net, m in nets if toggled & m
                    ]
        return changes, waveforms


def _repeating(states: list[tuple[Time, int]], period: Time) -> Waveform:
    """One period's states, as a train of pulses for each."""
    steady = reduce(and_, (state for _, state in states))
    bounded = pairwise([*states, (states[0][0] + period, 0)])
    trains = (
        (Pulses(since, period, until - since), s ^ steady) for (since, s), (until, _) in bounded
    )
    return Waveform(steady, tuple((wave, bits) for wave, bits in trains if bits))


@contextmanager
def run_natively(chips: Sequence[Chip], *, audit: bool = True) -> Iterator[NativeEngine]:
    """Without `audit` it is faster, and gives no warnings."""
    find_compiler()
    library = board_library()
    library.lumatwin_open.restype = c_void_p
    library.lumatwin_close.argtypes = [c_void_p]
    library.lumatwin_add.argtypes = [c_void_p, c_void_p, c_char_p]
    library.lumatwin_play.argtypes = [c_void_p, c_char_p, c_size_t, c_char_p]
    library.lumatwin_next_change.argtypes = [c_void_p, c_void_p, c_uint64]
    library.lumatwin_next_change.restype = c_uint64
    library.lumatwin_ticks_taken.argtypes = [c_void_p, c_size_t]
    library.lumatwin_ticks_taken.restype = c_uint64
    library.lumatwin_transfer.argtypes = [c_void_p, c_char_p, c_char_p, c_int, c_char_p]

    board = library.lumatwin_open()
    try:
        for chip in chips:
            new_core = core_library(chip.part, chip.clock).lumatwin_core
            new_core.restype = c_void_p
            library.lumatwin_add(board, new_core(), _wiring(chip))
        yield NativeEngine(chips, library, board, audit=audit)
    finally:
        library.lumatwin_close(board)
