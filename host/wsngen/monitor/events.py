"""What happens on the ports, as one stream: a thread reads each, and finds it again if it goes."""

import queue
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Literal, NamedTuple

from ..devices.messages import Message
from ..devices.port import Port, PortError, serial_number_of

Kind = Literal["message", "damaged", "other-version", "unplugged", "plugged", "tick"]

_TICK_SECONDS = 0.2
_RETRY_SECONDS = 0.5


class Event(NamedTuple):
    """A `tick` says only that time has passed."""

    time: float  # seconds since 1970
    port: str
    kind: Kind
    message: Message | None = None


@contextmanager
def listening(names: Sequence[str]) -> Iterator[Iterator[Event]]:
    """All ports must open at first. Nothing is ever written to them."""
    events: queue.Queue[Event] = queue.Queue(maxsize=10_000)
    done = threading.Event()
    with ExitStack() as opened:
        ports = [opened.enter_context(Port(name)) for name in dict.fromkeys(names)]
        readers = [_Reader(port, events, done) for port in ports]
        opened.pop_all()

    def stream() -> Iterator[Event]:
        while True:
            try:
                yield events.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                yield Event(time.time(), "", "tick")

    try:
        for reader in readers:
            reader.start()
        yield stream()
    finally:
        done.set()
        for reader in filter(threading.Thread.is_alive, readers):
            reader.join()


class _Reader(threading.Thread):
    def __init__(self, port: Port, events: "queue.Queue[Event]", done: threading.Event) -> None:
        super().__init__(daemon=True)
        self._port, self._events, self._done = port, events, done
        self._label = port.name
        # After a replugging, the same board may have another device, and this device another board.
        self._board = serial_number_of(port.name) or port.name

    def run(self) -> None:
        port: Port | None = self._port
        while port:
            with port, suppress(PortError):
                self._follow(port)
            self._put("unplugged")
            port = self._reopen()

    def _follow(self, port: Port) -> None:
        decoder = port.decoder
        while not self._done.is_set():
            damaged, other_version = decoder.damaged, decoder.other_version
            data = port.read_some()
            messages = decoder.feed(data)
            for _ in range(decoder.damaged - damaged):
                self._put("damaged")
            for _ in range(decoder.other_version - other_version):
                self._put("other-version")
            for message in messages:
                self._put("message", message)

    def _reopen(self) -> Port | None:
        while not self._done.wait(_RETRY_SECONDS):
            with suppress(PortError):
                port = Port(self._board)
                self._put("plugged")
                return port
        return None

    def _put(self, kind: Kind, message: Message | None = None) -> None:
        event = Event(time.time(), self._label, kind, message)
        while not self._done.is_set():
            with suppress(queue.Full):
                return self._events.put(event, timeout=_TICK_SECONDS)
        return None
