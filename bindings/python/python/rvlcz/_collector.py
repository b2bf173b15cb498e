"""Takes frames that come late, twice or out of order."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._types import Buffer, Decoding, as_bytes

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Stretch(NamedTuple):
    """Proven bytes of the original, and where they belong."""

    offset: int
    data: bytes


class Collector:
    """Gives each proven stretch of one original once, as soon as it is known, in any order.

    It never waits for a missing packet, and never gives one up. A packet of another file can be
    taken for this one's until its stream's link comes, so trust the result only if it is whole.
    """

    def __init__(self, **options: Unpack[Decoding]) -> None:
        self._collector = _native.Collector(_native.Decoding(True, **options))
        self._lock = threading.RLock()

    def feed(self, data: Buffer, station: int = 0) -> list[Stretch]:
        """Takes the next bytes that a station has heard. Stations are numbered from 0 to 255."""
        with self._lock:
            return [Stretch(*found) for found in self._collector.feed(as_bytes(data), station)]

    def finish(self) -> list[Stretch]:
        """Ends the input, and makes the most of torn packets and spare parity."""
        with self._lock:
            return [Stretch(*found) for found in self._collector.end()]

    @property
    def missing(self) -> list[tuple[int, int]]:
        """The start and the end of each range that has not been given, as far as any is known."""
        with self._lock:
            return self._collector.missing()

    @property
    def whole(self) -> bool:
        """Whether every byte up to an end mark has been given, and all are of one original."""
        with self._lock:
            return self._collector.is_whole()
