"""Compressing and decoding bytes in memory."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._errors import DamageError
from ._report import Range, Report, extend
from ._types import Buffer, Compression, Decoding, Model, as_bytes, sieve_for

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULT_LEVEL = 6


@dataclass(frozen=True)
class Decoded:
    """Bytes of the original, and the status of each."""

    data: bytes
    report: Report

    @property
    def ranges(self) -> list[Range]:
        return self.report.ranges


def compress(
    data: Buffer, compresslevel: int = DEFAULT_LEVEL, **options: Unpack[Compression]
) -> bytes:
    """Compresses data. The options are the command's flags, such as parity=15."""
    return _native.compress(as_bytes(data), _native.Compression(compresslevel, **options))


def decode(data: Buffer, **options: Unpack[Decoding]) -> Decoded:
    """Recovers all that it can, with zeros for lost bytes. Damage raises no exception."""
    original, ranges, fields = _native.decode(as_bytes(data), _native.Decoding(False, **options))
    return Decoded(original, Report([Range(*part) for part in ranges], **fields))


def decompress(data: Buffer, *, accept_damage: bool = False, **options: Unpack[Decoding]) -> bytes:
    """Returns the original. Raises DamageError if that is not certain, unless accept_damage."""
    decoded = decode(data, **options)
    if not (accept_damage or decoded.report.whole):
        raise DamageError(decoded.report)
    return decoded.data


def merge(*copies: Buffer) -> bytes:
    """Makes the best of damaged copies of one compressed file. The result is compressed too."""
    if len(copies) < 2:
        raise ValueError("merge takes two copies or more")
    return _native.merge([as_bytes(copy) for copy in copies])


def train(
    samples: Iterable[Buffer],
    *,
    model: Model = "auto",
    compresslevel: int = 9,
    record_size: int | None = None,
) -> bytes:
    """Learns a table for input like the samples, to pass as table= or to save for the command."""
    return _native.train(
        [as_bytes(sample) for sample in samples], model, compresslevel, record_size
    )


class Decoder:
    """Decodes bytes as they arrive, as from a radio. It can join a stream in the middle.

    Each call returns what can be decoded by then. Lost bytes are left out, and its ranges say
    where. With proven_lines, its data is only the lines of which every byte is proven, and with
    proven_records only such binary records.
    """

    def __init__(
        self,
        *,
        proven_lines: bool = False,
        proven_records: bool = False,
        **options: Unpack[Decoding],
    ) -> None:
        sieve = sieve_for(proven_lines, proven_records)
        self._decoder = _native.Decoder(_native.Decoding(True, **options), sieve)
        self._lock = threading.RLock()

    def feed(self, data: Buffer) -> Decoded:
        """Takes the next bytes, in pieces of any size."""
        return self._run(as_bytes(data), ends=False)

    def idle(self) -> Decoded:
        """Stops waiting for a packet that is missing. Call it when the input has paused."""
        with self._lock:
            self._decoder.idle()
            return self._run(b"", ends=False)

    def finish(self) -> Decoded:
        """Ends the input. Only this call's report knows whether the stream was complete."""
        return self._run(b"", ends=True)

    def _run(self, data: bytes, ends: bool) -> Decoded:
        with self._lock:
            if self._decoder.is_done():
                raise EOFError("the decoder has finished")
            _, original, found = self._decoder.run(data, ends, sys.maxsize)
            ranges: list[Range] = []
            extend(ranges, found)
            return Decoded(original, Report(ranges, **self._decoder.fields()))
