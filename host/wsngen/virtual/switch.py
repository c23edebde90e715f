"""The TelosB's I2C switch between DTR and RTS and the chip's RST and TCK, and what the chip makes
of those two pins."""

from collections.abc import Callable
from typing import Literal

Event = Literal["hold", "start", "bootloader"]

_WRITE_ADDRESS = "10010000"


class Switch:
    def __init__(self, notify: Callable[[Event], None]) -> None:
        self._notify = notify
        self._data = self._clock = True
        self._bits: str | None = None  # since a start condition
        self._reset_low = self._tck_low = False
        self._tck_falls = 0

    def set_lines(self, dtr: bool, rts: bool) -> None:
        data, clock = not dtr, not rts
        if clock and self._clock and data != self._data:
            self._bits = None if data else ""
        elif clock and not self._clock and self._bits is not None:
            self._bits += "01"[data]
            if len(self._bits) == 18:  # two bytes, each with its acknowledgement
                if self._bits.startswith(_WRITE_ADDRESS):
                    self._set_pins(reset_low=self._bits[16] == "1", tck_low=self._bits[15] == "1")
                self._bits = None
        self._data, self._clock = data, clock

    def _set_pins(self, reset_low: bool, tck_low: bool) -> None:
        """The bootloader starts if TCK fell twice during the reset, and is low as it ends."""
        if reset_low and not self._reset_low:
            self._tck_falls = 0
            self._notify("hold")
        self._tck_falls += tck_low and not self._tck_low
        if self._reset_low and not reset_low:
            self._notify("bootloader" if self._tck_falls >= 2 and tck_low else "start")
        self._reset_low, self._tck_low = reset_low, tck_low
