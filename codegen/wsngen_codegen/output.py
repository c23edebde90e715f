"""The folder that a build writes. Its manifest lists our files; all others are left alone."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .errors import InputError
from .files import Sources, write_file
from .firmware import Firmware, flash_contents, intel_hex

MANIFEST = "build.json"
FORMAT = 1


@dataclass(frozen=True)
class Manifest:
    board: str
    plan: str
    files: dict[str, str]  # SHA-256 by relative path

    def write(self, folder: Path) -> None:
        text = json.dumps({"format": FORMAT, **vars(self)}, indent=1) + "\n"
        write_file(folder / MANIFEST, text.encode())


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        data = json.loads(path.read_bytes())
        if data["format"] == FORMAT:
            manifest = Manifest(str(data["board"]), str(data["plan"]), dict(data["files"]))
            if all(_is_inside(name) for name in manifest.files):
                return manifest
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{path}: this release of wsngen did not write it.\nUse another folder, or move the file."
    )


def default_folder(board: str) -> Path:
    return Path("build", board)


def image_name(address: int, suffix: str) -> str:
    return f"node_{address}.{suffix}"


def write_build(firmware: Firmware, folder: Path, extras: Sources) -> None:
    """Write the sources and the images, and remove what an earlier build left that is stale."""
    earlier = read_manifest(folder)
    ours = earlier.files if earlier else {}
    files = dict(_contents(firmware, extras))
    digests = {name: digest(content) for name, content in files.items()}
    for name, new in digests.items():
        if name not in ours and _digest_of(folder / name) not in (None, new):
            raise InputError(
                f"{folder / name}: the build would replace this file, which it did not write.\n"
                "Use another folder, or move the file."
            )
    # Claim the files first, and name the plan last: an interrupted build passes for no plan's.
    Manifest(firmware.board.name, "", digests | ours).write(folder)
    for name, content in files.items():
        write_file(folder / name, content)
    for name in ours.keys() - files.keys():
        if _digest_of(folder / name) == ours[name]:
            (folder / name).unlink()
    Manifest(firmware.board.name, f"{firmware.program.id:08x}", digests).write(folder)


def _contents(firmware: Firmware, extras: Sources) -> Iterator[tuple[str, bytes]]:
    for name, text in (firmware.sources | extras).items():
        yield name, text.encode()
    for node, address in enumerate(firmware.program.wiring.addresses):
        elf = firmware.elf(node)
        yield image_name(address, "elf"), elf
        yield image_name(address, "hex"), intel_hex(flash_contents(elf))


def _is_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in PurePosixPath(name).parts


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    """None if there is no such file."""
    try:
        return digest(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError:
        return "unreadable"
