"""The serial bootloader of a virtual mote: version 1.61, as a model of its protocol."""

import struct

from ..devices.bootloader import ACK, NAK, START_BAUD, SYNC, Command, framed
from .emulator import FLASH

_VERSION = bytes.fromhex("f16c 0000 0000 0000 0000 0161 0000 0000")
_BAUDS = (9600, 19_200, 38_400)
_VECTORS = slice(0xFFE0, 0x10000)
_SEGMENT_BYTES = 512


class BootRom:
    def __init__(self, memory: memoryview) -> None:
        self.baud = START_BAUD
        self._memory = memory
        self._unlocked = False
        self._frame: bytearray | None = None  # None until the next synchronization

    def take(self, byte: int) -> bytes:
        """One byte from the host, and what the chip says to it."""
        if self._frame is None:
            self._frame = bytearray() if byte == SYNC[0] else None
            return NAK if self._frame is None else ACK
        frame = self._frame
        frame.append(byte)
        if len(frame) < 4 or len(frame) < 6 + frame[2]:
            return b""
        self._frame, body = None, bytes(frame[4:-2])
        if len(body) < 4 or len(body) % 2 or frame != framed(frame[1], body):
            return NAK
        first, second = struct.unpack_from("<HH", body)
        return self._obey(frame[1], first, second, body[4:])

    def _obey(self, command: int, first: int, second: int, data: bytes) -> bytes:
        match command:
            case Command.PASSWORD:  # a wrong one is acknowledged too
                self._unlocked = data == self._memory[_VECTORS]
            case Command.MASS_ERASE if second == 0xA506:
                self._erase(FLASH)
            case _ if not self._unlocked:
                return NAK
            case Command.ERASE if second == 0xA504:
                self._erase(FLASH)
            case Command.ERASE if second == 0xA502 and first in FLASH:
                start = first - first % _SEGMENT_BYTES
                self._erase(range(start, start + _SEGMENT_BYTES))
            case Command.WRITE if (
                second == len(data) and first in FLASH[: len(FLASH) + 1 - second : 2]
            ):
                return ACK if self._write(first, data) else NAK
            case Command.READ if second <= 250 and not second % 2 and first + second <= FLASH.stop:
                return framed(0, bytes(self._memory[first : first + second]))
            case Command.VERSION:
                return framed(0, _VERSION)
            case Command.BAUD if second < len(_BAUDS):
                self.baud = _BAUDS[second]
            case _:
                return NAK
        return ACK

    def _erase(self, span: range) -> None:
        self._memory[span.start : span.stop] = b"\xff" * len(span)

    def _write(self, address: int, data: bytes) -> bool:
        """Writing flash can only clear bits, and the bootloader checks what it wrote."""
        cells = self._memory[address : address + len(data)]
        cells[:] = bytes(old & new for old, new in zip(cells, data, strict=True))
        return bool(cells == data)
