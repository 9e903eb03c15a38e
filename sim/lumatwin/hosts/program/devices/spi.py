"""/dev/spidev0.N: the settings and checks of Linux's spidev.c and spi.c. See also shim/spi.c."""

import errno
import struct
from collections.abc import Iterator

from lumatwin_model.part import Chip
from lumatwin_model.pinouts import MicrowirePins

from ....errors import os_error
from ....timeline.port import FASTEST_SPI, Port
from ..server import Request
from .nodes import PLATFORM, SPI_MAJOR, Node
from .spi_controller import SpiController, Transfer, word_size

# These are from linux/spi/spi.h and linux/spi/spidev.h.
_CPHA, _CPOL, _LSB_FIRST = 0x01, 0x02, 0x08
_TX_DUAL_QUAD, _RX_DUAL_QUAD, _OCTAL = 0x0300, 0x0C00, 0x6000
_MODE, _LSB_FIRST_SETTING, _BITS_PER_WORD, _MAX_SPEED_HZ, _MODE32 = range(1, 6)
_TRANSFER = struct.Struct("=2Q2IH5Bx")

_SETTING, _MESSAGE = struct.Struct("4I"), struct.Struct("2I")
_BUFSIZ, _WIDEST_WORD, _FIRST_SPEED = 4096, 32, 1_000_000
#: The controller's limit. Only transfers with no buffers at all can reach it.
_LONGEST_MESSAGE = 1 << 14


class SpiBus:
    def __init__(self, port: Port) -> None:
        self._port = port
        chips = [(chip, pins) for chip in port.chips if (pins := chip.pinout.microwire)]
        # Those that the board file wires for I2C come last.
        chips.sort(key=lambda found: not found[0].initial_inputs[found[1].select])
        self._devices = [_Device(port, *found, n) for n, found in enumerate(chips)]
        self.nodes = [device.node for device in self._devices]

    def setting(self, request: Request) -> bytes:
        minor, number, writing, value = _SETTING.unpack(request.data)
        if writing:
            self._devices[minor].write_setting(number, value)
        return struct.pack("I", self._devices[minor].read_setting(number))

    def message(self, request: Request) -> bytes:
        minor, count = _MESSAGE.unpack_from(request.data)
        end = _MESSAGE.size + count * _TRANSFER.size
        device: _Device = self._devices[minor]
        return device.exchange(request.data[_MESSAGE.size : end], request.data[end:])

    def yield_to_i2c(self) -> None:
        for device in self._devices:
            device.controller.yield_to_i2c()

    def close(self) -> None:
        """Let go of the clocks, as `SpiDev.close` does."""
        for device in self._devices:
            if device.controller.holds_clock and not self._port.closed:
                device.controller.release_clock(0)


class _Device:
    def __init__(self, port: Port, chip: Chip, pins: MicrowirePins, number: int) -> None:
        self._port, self._chip = port, chip.name
        self.controller = SpiController(port, chip, pins)
        self._mode, self._bits_per_word, self._speed_hz = 0, 8, _FIRST_SPEED
        name, master = f"spidev0.{number}", f"{PLATFORM}/spi_master/spi0"
        device = f"{master}/spi0.{number}"
        self.node = Node(
            name,
            SPI_MAJOR,
            number,
            parent=f"{device}/spidev",
            subsystem="class/spidev",
            files={
                f"{device}/modalias": "spi:spidev",
                "module/spidev/parameters/bufsiz": str(_BUFSIZ),
            },
            links={
                f"bus/spi/devices/spi0.{number}": device,
                f"{device}/subsystem": "bus/spi",
                f"{device}/spidev/{name}/device": device,
                **({} if number else {"class/spi_master/spi0": master}),
            },
            on_first_open=self._forget_speed,
        )

    def _forget_speed(self) -> None:
        """Linux does so at the last close. It keeps the other settings."""
        self._speed_hz = _FIRST_SPEED

    def read_setting(self, number: int) -> int:
        return {
            _LSB_FIRST_SETTING: int(self._mode & _LSB_FIRST != 0),
            _BITS_PER_WORD: self._bits_per_word,
            _MAX_SPEED_HZ: self._speed_hz,
        }.get(number, self._mode)

    def write_setting(self, number: int, value: int) -> None:
        if number in (_MODE, _MODE32):
            self._mode = _checked_mode(value)
        elif number == _LSB_FIRST_SETTING:
            self._mode = self._mode & ~_LSB_FIRST | (_LSB_FIRST if value else 0)
        elif number == _BITS_PER_WORD and value <= _WIDEST_WORD:
            self._bits_per_word = value or 8
        elif number == _MAX_SPEED_HZ and value:
            self._speed_hz = value
        else:
            raise os_error(errno.EINVAL, f"a setting of {value}")
        self.controller.deselect()  # As spi_setup does.

    def exchange(self, descriptions: bytes, sent: bytes) -> bytes:
        transfers, kept = zip(*self._transfers(descriptions, sent), strict=True)
        if (mode := self._mode & (_CPOL | _CPHA)) not in (0, 3):
            cause = f"the chip needs SPI mode 0 or 3, not {mode}"
            self._port.warn(self._chip, f"{cause}, so the transfer was refused")
            raise os_error(errno.EINVAL, cause)
        replies = self.controller.exchange(
            transfers, idle=mode >> 1, lsb_first=bool(self._mode & _LSB_FIRST)
        )
        return b"".join(reply for reply, keep in zip(replies, kept, strict=True) if keep)

    def _transfers(self, descriptions: bytes, sent: bytes) -> Iterator[tuple[Transfer, bool]]:
        """Each with whether the program wants what it receives."""
        total = 0
        for fields in _TRANSFER.iter_unpack(descriptions):
            tx, rx, length, speed, delay, bits, cs_change, tx_wires, rx_wires, word_delay = fields
            bits = bits or self._bits_per_word
            if bits > _WIDEST_WORD or length % word_size(bits):
                raise os_error(errno.EINVAL, f"{length} bytes in words of {bits} bits")
            if (tx and tx_wires > 1) or (rx and rx_wires > 1):
                raise os_error(errno.EINVAL, "there is one wire each way")
            if (total := total + length) > _LONGEST_MESSAGE:
                raise os_error(errno.EMSGSIZE, f"a message of {total} bytes")
            data, sent = (sent[:length], sent[length:]) if tx else (bytes(length), sent)
            speed = min(speed or self._speed_hz, FASTEST_SPI)
            yield Transfer(data, speed, bits, delay, word_delay, bool(cs_change)), bool(rx)


def _checked_mode(mode: int) -> int:
    """Linux drops a wish for more wires than the controller has, and refuses what else it lacks."""
    kept = mode & ~(_TX_DUAL_QUAD | _RX_DUAL_QUAD | _OCTAL)
    at_odds = any(mode & both == both for both in (_TX_DUAL_QUAD, _RX_DUAL_QUAD))
    if at_odds or kept & ~(_CPHA | _CPOL | _LSB_FIRST):
        raise os_error(errno.EINVAL, f"the controller lacks the mode {mode:#x}")
    return kept
