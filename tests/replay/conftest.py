"""Captures are made here from lists of messages, with none of the product's own bus code."""

import io
import json
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from itertools import count, pairwise
from types import SimpleNamespace

import pytest

from lumatwin.commands import main


class Capture:
    """`traffic` is a list of transfers, each a list of (address, read, acknowledged, data)."""

    def __init__(self, traffic, rate=1_000_000, low=5, high=5, lag=1):
        """`low`, `high` and the `lag` of SDA behind SCL's fall are in samples."""
        self.traffic, self.rate = traffic, rate
        self.samples = [(1, 1)] * 10
        self._low, self._high, self._lag = low, high, lag
        #: The time in seconds, the type and the cells of each row of an analyser's table.
        self.frames = []
        for transfer in traffic:
            for n, (address, read, acknowledged, data) in enumerate(transfer):
                if n:
                    self._clock(1)
                self._frame("start")
                self.samples += [(1, 0)] * high
                self._byte("address", address << 1 | read, acknowledged)
                for k, byte in enumerate(data, 1):
                    self._byte("data", byte, not read or k < len(data))
            self._clock(0)
            self._frame("stop")
            self.samples += [(1, 1)] * 2 * low

    def _frame(self, kind, byte=None, acknowledged=None):
        self.frames.append((len(self.samples) / self.rate, kind, byte, acknowledged))

    def _clock(self, bit):
        self.samples += [(0, self.samples[-1][1])] * self._lag
        self.samples += [(0, bit)] * (self._low - self._lag) + [(1, bit)] * self._high

    def _byte(self, kind, byte, acknowledged):
        self._frame(kind, byte, acknowledged)
        for bit in f"{byte:08b}{not acknowledged:d}":
            self._clock(int(bit))

    @property
    def messages(self):
        return [message for transfer in self.traffic for message in transfer]

    def changes(self):
        pairs = enumerate(pairwise([None, *self.samples, None]))
        return [(n / self.rate, now or before) for n, (before, now) in pairs if now != before]

    def sr(self, names=("SCL", "SDA"), width=1, chunk=1001, rate=True):
        """With no `chunk` it is of version 1, which has all samples in one member."""
        first = 8 * width - 2
        data = b"".join(
            ((scl | sda << 1) << first | n % 2).to_bytes(width, "little")
            for n, (scl, sda) in enumerate(self.samples)
        )
        keys = {"capturefile": "logic-1", "total probes": 8 * width, "unitsize": width}
        keys |= {"probe1": "CLOCK"} | {f"probe{n + 1}": f"D{n}" for n in range(1, 6)}
        keys |= {f"probe{first + n}": name for n, name in enumerate(names, 1)}
        keys |= {"samplerate": f"{self.rate / 1000:g} kHz"} if rate else {}
        equals = "=" if chunk else " = "
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as session:
            session.writestr("version", "2" if chunk else "1")
            lines = (f"{key}{equals}{value}\n" for key, value in keys.items())
            session.writestr("metadata", "[global]\n[device 1]\n" + "".join(lines))
            if not chunk:
                session.writestr("logic-1", data)
            for n, start in enumerate(range(0, len(data), chunk) if chunk else (), 1):
                session.writestr(f"logic-1-{n}", data[start : start + chunk])
        return file.getvalue()

    def old_sr(self):
        return self.sr(width=2, chunk=None)

    def vcd(self, version="an analyser"):
        head = f"""$version {version} $end $timescale
            100 ps $end
            $scope module top $end $scope module bus $end
            $var wire 1 ! i2c_scl $end $var wire 1 # i2c_sda $end $var real 64 $ volts $end
            $upscope $end $upscope $end $enddefinitions $end
        """
        rows = (
            f"#{t * 1e10:.0f} {'0z'[scl]}!\n{'0Z'[sda]}# r3.3 $\n"
            for t, (scl, sda) in self.changes()
        )
        return head + "".join(rows)

    def counted_vcd(self, head="", low=(), scope="module", ticks=1):
        """Its times are `ticks` for each sample. The signals in `low` stay at 0."""
        names = "".join(f"$var wire 1 {name} {name} $end\n" for name in ("scl", "sda", *low))
        rows = (
            f"#{round(t * self.rate) * ticks}\n{scl}scl\n{sda}sda\n"
            for t, (scl, sda) in self.changes()
        )
        return (
            f"{head}\n$scope {scope}  $end\n{names}$upscope $end\n$enddefinitions $end\n"
            + "".join(f"0{name}\n" for name in low)
            + "".join(rows)
        )

    def ila_vcd(self):
        return self.counted_vcd("$timescale 1ps $end", ["rst", "_TRIGGER", "_WINDOW"], "module dut")

    def ila_csv(self):
        head = "Sample in Buffer,Sample in Window,TRIGGER,rst,i2c/scl,i2c/sda\n"
        rows = (f"{n},{n},0,0,{scl},{sda}\n" for n, (scl, sda) in enumerate(self.samples))
        return f"{head}Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX\n" + "".join(rows)

    def vector_vcd(self):
        head = "$timescale 1ns $end\n$var reg 3 % port [0:2] $end\n$enddefinitions $end\n"
        rows = (f"#{t * 1e9:.0f}\nb{sda << 1 | scl:b} %\n" for t, (scl, sda) in self.changes())
        return f"{head}$dumpvars bx % $end\n" + "".join(rows)

    def sigrok_csv(self):
        head = f"; Channels (2/8): SDA, SCL\n; Samplerate: {self.rate / 1000:g} kHz\nlogic,logic\n"
        return head + "".join(f"{sda},{scl}\n" for scl, sda in self.samples)

    def saleae_csv(self):
        rows = (f"{t - 0.001:.9f}, {scl}, {sda}\n" for t, (scl, sda) in self.changes())
        return "Time[s], Channel 0, Channel 1\n-0.002, X, X\n" + "".join(rows)

    def logic_2(self):
        rows = ['name,type,start_time,duration,"ack","address","read","data"']
        for time, kind, byte, acknowledged in self.frames:
            cells = ",,,"
            if kind == "address":
                cells = f"{acknowledged},{byte >> 1:#04x},{bool(byte & 1)},".lower()
            elif kind == "data":
                cells = f"{acknowledged},,,{byte:#04x}".lower()
            rows.append(f'"I2C","{kind}",{time:.9f},4.0e-08,{cells}')
        return "\n".join(rows) + "\n"

    def logic_1(self, spell="0x{:02X}".format, bits=7):
        rows, packets = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"], count()
        for (time, kind, byte, acknowledged), following in pairwise(self.frames):
            answer = "ACK" if acknowledged else "NAK"
            if kind == "address":
                packet, address = next(packets), spell(byte >> 8 - bits)
                direction = ("Write", "Read")[byte & 1]
                if following[1] != "data":
                    rows.append(f"{time:.15f},,{address},,{direction},{answer}")
            elif kind == "data":
                rows.append(f"{time:.15f},{packet},{address},{spell(byte)},{direction},{answer}")
        return "\n".join(rows) + "\n"

    def ftrace(self, prefix="  a task-212  [000] ....  {:.6f}: {}: ", gather=False):
        """With `gather`, the rest of a write follows its first byte under I2C_M_NOSTART."""
        events = []
        for transfer in self.traffic:
            parts, replies = [], []
            for address, read, acknowledged, data in transfer:
                split = gather and not read and len(data) > 1
                parts.append((address, int(read), acknowledged, data[:1] if split else data))
                parts += [(address, 0x4000, True, data[1:])] * split
            for n, (address, flags, acknowledged, data) in enumerate(parts):
                head = f"i2c-1 #{n} a={address:03x} f={flags:04x} l={len(data)}"
                whole = f"{head} [{bytes(data).hex('-')}]"
                events.append(("i2c_read", head) if flags & 1 else ("i2c_write", whole))
                replies += [("i2c_reply", whole)] * (flags & 1 and acknowledged)
            done = sum(part[2] for part in parts)
            events += [*replies, ("i2c_result", f"i2c-1 n={len(parts)} ret={done or -6}")]
        return "".join(
            f"{prefix.format(41.5 + n / 1000, name)}{text}\n"
            for n, (name, text) in enumerate(events)
        )

    def trace_cmd(self):
        return "cpus=4\n" + self.ftrace("  sh-212  [000]  {:.6f}: {}:         ", gather=True)

    def dmesg(self):
        return "[    0.000000] Booting Linux\n" + self.ftrace("[{:12.6f}] {}: ")


@pytest.fixture(scope="session")
def capture():
    return Capture


@pytest.fixture(scope="session")
def replay(tmp_path_factory):
    """Runs the command in this process, on a capture given as text or bytes."""
    folder = tmp_path_factory.mktemp("replay")

    def replay(content, *options, board='[chips.indicator]\npart = "LP3944"\n', text=False):
        (folder / "board.toml").write_text(board)
        (folder / "capture").write_bytes(content.encode() if isinstance(content, str) else content)
        arguments = [folder / "board.toml", folder / "capture", *options, *["--json"] * (not text)]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            status = main(["replay", *map(str, arguments)])
        result = SimpleNamespace(status=status, out=out.getvalue(), error=err.getvalue())
        if status != 2 and not text:
            vars(result).update(json.loads(result.out))
            result.times = [message["time"] for message in result.messages]
            result.acknowledges = [message["acknowledges"] for message in result.messages]
            keys = "address", "read", "acknowledged", "data"
            result.messages = [tuple(map(message.get, keys)) for message in result.messages]
        return result

    return replay
