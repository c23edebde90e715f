"""A recording: a line of JSON for the layout, then one for each event.

Each line is written whole as it happens, so a monitor that is killed loses at most its last.
"""

import json
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, get_args

from wsngen_codegen.errors import InputError

from ..devices.messages import Message
from .events import Event, Kind
from .layout import Layout

log = logging.getLogger("wsngen")

FORMAT = 1

_LONGEST_HEADER = 1 << 28
_LONGEST_LINE = 1 << 16


def header_line(layout: Layout) -> str:
    return json.dumps({"wsngen_recording": FORMAT, "layout": layout.model_dump()}) + "\n"


def event_line(event: Event) -> str:
    entry = {"time": round(event.time, 3), "port": event.port, "event": event.kind}
    if event.message:
        entry |= {"kind": event.message.kind, "fields": event.message.fields.hex()}
    return json.dumps(entry) + "\n"


@contextmanager
def replaying(path: Path) -> Iterator[tuple[Layout, Iterator[Event]]]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).\nCheck the name.") from error
    with file:
        yield _read_header(path, file), _read_events(path, file)


def _read_header(path: Path, file: BinaryIO) -> Layout:
    try:
        header = json.loads(file.readline(_LONGEST_HEADER))
        if header["wsngen_recording"] == FORMAT:
            return Layout.model_validate(header["layout"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path}:1: this is not a recording.\nName a file that `monitor --record` wrote."
        ) from error
    raise InputError(f"{path}:1: this recording is of a later release.\nUpgrade wsngen.")


def _read_events(path: Path, file: BinaryIO) -> Iterator[Event]:
    """A line that cannot be read counts as damage on the cable would."""
    last, told = 0.0, False
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 2):
        try:
            event = _event(line)
        except (ValueError, KeyError, TypeError, RecursionError):
            if not told:
                log.warning(f"{path}:{number}: this record is not whole, and is passed over.")
            event, told = Event(last, "", "damaged"), True
        last = event.time
        yield event


def _event(line: bytes) -> Event:
    entry = json.loads(line)
    kind, time = entry["event"], float(entry["time"])
    if kind not in get_args(Kind) or not math.isfinite(time):
        raise ValueError(line)
    message = (
        Message(int(entry["kind"]), bytes.fromhex(entry["fields"])) if kind == "message" else None
    )
    return Event(time, str(entry["port"]), kind, message)
