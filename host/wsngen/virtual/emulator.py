"""The binding of the emulator in telosb/: motes, and the air between them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsngen_codegen.files import read_folder
from wsngen_codegen.library import Library, load_library

from ..design.links import Floats

BOARD = "msp430"
SECOND = 10**12
FLASH = range(0x4000, 0x10000)
RAM_END = 0x3900

SENSORS = {  # and their fields of mote_view
    "temperature": "celsius",
    "humidity": "humidity",
    "light": "light_lux",
    "solar": "solar_lux",
    "battery": "supply_volts",
}
_LOG_SIZE = 1 << 14


def _library() -> Library:
    sources = read_folder(Path(__file__).parent / "telosb", ".c", ".h")
    return load_library(sources, sources["api.h"])


class Mote:
    """A TelosB with blank flash, switched off. `view` is the mote_view of api.h."""

    def __init__(
        self, ppm: float = 0, dco_factor: float = 1, library: Library | None = None
    ) -> None:
        self._ffi, self._c = library or _library()
        self._storage = self._ffi.new("uint64_t[]", self._c.mote_bytes() // 8 + 1)
        self._buffer = self._ffi.new("uint8_t[4096]")
        self.pointer = self._ffi.cast("mote *", self._storage)
        self.view = self._c.mote_view_of(self.pointer)
        self.memory = memoryview(self._ffi.buffer(self.view.memory))
        self.view.crystal_ppm, self.view.dco_factor = ppm, dco_factor
        self.view.celsius, self.view.humidity, self.view.supply_volts = 20, 40, 3
        self.program({FLASH.start: b"\xff" * len(FLASH)})

    def program(self, contents: Mapping[int, bytes]) -> None:
        for address, data in contents.items():
            self.memory[address : address + len(data)] = data

    def sense(self, sensor: str, reading: float) -> None:
        """NaN unplugs the SHT11. The ADC's inputs always have a value, and keep the last."""
        if sensor in ("temperature", "humidity"):
            self.view.sensor_absent = bool(np.isnan(reading))
        if not np.isnan(reading):
            setattr(self.view, SENSORS[sensor], max(reading, -1e3 * (sensor == "temperature")))

    def power_on(self) -> None:
        self._c.mote_power_on(self.pointer)

    def reset(self) -> None:
        self._c.mote_reset(self.pointer)

    def halt(self) -> None:
        self._c.mote_halt(self.pointer)

    def run(self, seconds: float) -> None:
        self._c.mote_run(self.pointer, round(seconds * SECOND))

    def step(self) -> int:
        return int(self._c.mote_step(self.pointer))

    def write(self, data: bytes) -> int:
        return int(self._c.mote_serial_write(self.pointer, data, len(data)))

    def read(self) -> bytes:
        count = self._c.mote_serial_read(self.pointer, self._buffer, len(self._buffer))
        return bytes(self._ffi.buffer(self._buffer, count))

    @property
    def fault(self) -> str | None:
        if not self.view.fault:
            return None
        what = self._ffi.string(self.view.fault).decode().format(self.view.fault_value)
        return f"{what} (near PC {self.view.registers[0]:#06x})"


class Frame(NamedTuple):
    seconds: float
    sender: int
    data: bytes  # with the checksum


class Air:
    """A medium with a place for each row of `delivery`, which is [sender, receiver]."""

    def __init__(self, delivery: Floats, wanted: NDArray[np.bool_], seed: int) -> None:
        self.library = _library()
        ffi, self._c = self.library
        self.motes: dict[int, Mote] = {}
        self._kept: dict[str, Any] = {  # for as long as C points into them
            "storage": ffi.new("uint64_t[]", self._c.air_bytes() // 8 + 1),
            "motes": ffi.new("mote *[]", len(delivery)),
            "log": ffi.new("air_frame[]", _LOG_SIZE),
            "chance": ffi.from_buffer(
                "uint64_t[]", np.ceil(delivery * 2**32).astype(np.uint64, "C")
            ),
            "wanted": ffi.from_buffer("uint8_t[]", wanted.astype(np.uint8, "C")),
        }
        self._pointer = ffi.cast("air *", self._kept["storage"])
        self.view = self._c.air_view_of(self._pointer)
        for name in ("motes", "log", "chance", "wanted"):
            setattr(self.view, name, self._kept[name])
        self.view.places, self.view.log_size = len(delivery), _LOG_SIZE
        self.view.seed = int(np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0])

    @property
    def now(self) -> float:
        return float(self.view.now / SECOND)

    def join(self, place: int, mote: Mote) -> None:
        self.motes[place] = mote
        self._c.air_join(self._pointer, place, mote.pointer)

    def leave(self, place: int) -> None:
        self._c.air_leave(self._pointer, place)
        del self.motes[place]

    def run(self, seconds: float) -> range:
        """Run for at most this long, and return the numbers of the frames that were sent."""
        before = self.view.frames
        self._c.air_run(self._pointer, self.view.now + max(1, round(seconds * SECOND)))
        return range(before, self.view.frames)

    def frame(self, number: int) -> Frame:
        """One of the frames of the latest run."""
        entry = self.view.log[number % _LOG_SIZE]
        data = bytes(self.library.ffi.buffer(entry.bytes, entry.length))
        return Frame(entry.start / SECOND, entry.sender, data)

    def news(self) -> Iterator[int]:
        """The places whose motes have a fault, or serial bytes to read."""
        place = -1
        while (place := self._c.air_next_news(self._pointer, place + 1)) < self.view.places:
            yield place
