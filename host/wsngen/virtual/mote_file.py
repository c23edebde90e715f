"""The file in which a virtual mote keeps its flash between uses."""

import errno
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from wsngen_codegen.files import replacing

from .emulator import FLASH

_HEADER = b"wsngen virtual mote, format 1\n"


def write_mote(path: Path, contents: Mapping[int, bytes]) -> None:
    """Flash that `contents` does not cover is blank."""
    flash = bytearray(b"\xff" * len(FLASH))
    for address, data in contents.items():
        flash[address - FLASH.start : address - FLASH.start + len(data)] = data
    with replacing(path) as file:
        file.write(_HEADER + flash)


class MoteFile:
    """Held by one user at a time, as a port is. A file that is not there becomes a blank mote."""

    def __init__(self, path: Path) -> None:
        if not path.exists() and path.parent.is_dir():
            write_mote(path, {})
        self.path, self._file = path, path.open("r+b")
        try:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            header, self.flash = self._file.read(len(_HEADER)), self._file.read(len(FLASH) + 1)
            if header != _HEADER or len(self.flash) != len(FLASH):
                raise OSError(errno.EINVAL, "the file is not a virtual mote of this release")
        except OSError:
            self._file.close()
            raise

    def close(self, flash: bytes) -> None:
        self._file.close()
        if flash != self.flash:
            write_mote(self.path, {FLASH.start: flash})


@contextmanager
def temporary_motes(images: Iterable[Mapping[int, bytes]]) -> Iterator[list[str]]:
    """The URLs of motes that hold these images, for as long as the block lasts."""
    with tempfile.TemporaryDirectory(prefix="wsngen-") as folder:
        urls = []
        for number, contents in enumerate(images):
            path = Path(folder, str(number), "mote")  # a folder each: they need share no lock
            path.parent.mkdir()
            write_mote(path, contents)
            urls.append(f"virtual://{quote(str(path))}")
        yield urls
