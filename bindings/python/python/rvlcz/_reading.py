"""Reads a compressed file: in order until the first seek, and by range after it."""

from __future__ import annotations

import io
import os
from typing import IO

from . import _native
from ._errors import DamageError
from ._report import Range, Report, Status, extend
from ._types import Buffer, Sieve

INPUT_LEN = 1 << 20
# Ranges grow from the first length to the second while reading goes on in order.
SHORTEST_RANGE, LONGEST_RANGE = 16 << 10, 4 << 20


def can_seek(file: IO[bytes]) -> bool:
    return hasattr(file, "seekable") and file.seekable()


class Reader(io.RawIOBase):
    def __init__(
        self, file: IO[bytes], options: _native.Decoding, accepts_damage: bool, sieve: Sieve
    ) -> None:
        self._file, self._options = file, options
        self._accepts_damage, self._sieve = accepts_damage, sieve
        self._start = file.tell() if can_seek(file) else None
        self._archive: _native.Archive | None = None
        self._range_len = SHORTEST_RANGE
        self._rewind()

    def _rewind(self) -> None:
        self._decoder = _native.Decoder(self._options, self._sieve)
        self._is_in_order = True
        self._input, self._has_input_ended, self._needs_input = b"", False, True
        self._start_at(0)

    def _start_at(self, position: int) -> None:
        self._position = position
        self._output = memoryview(b"")
        self._ranges: list[Range] = []
        self._is_at_damage = False

    @property
    def report(self) -> Report:
        if self._is_in_order or self._archive is None:
            return Report(list(self._ranges), **self._decoder.fields())
        return Report(list(self._ranges), self._archive.complete)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None and not self._sieve

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if self._start is None or self._sieve:
            raise io.UnsupportedOperation("the file cannot seek")
        if whence == os.SEEK_END:
            offset += self._open_archive(self._start).length
        elif whence == os.SEEK_CUR:
            offset += self._position
        elif whence != os.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        if offset < 0:
            raise ValueError("seek to a negative offset")
        if 0 <= offset - self._position <= len(self._output):
            self._output = self._output[offset - self._position :]
            self._position = offset
        elif offset == 0:
            self._file.seek(self._start)
            self._rewind()
        else:
            self._start_at(min(offset, self._open_archive(self._start).length))
            self._is_in_order, self._range_len = False, SHORTEST_RANGE
        return self._position

    def _open_archive(self, start: int) -> _native.Archive:
        if self._archive is None:
            # Reading in order may yet go on from where it is.
            position = self._file.tell()
            self._archive = _native.Archive(self._file, start, self._options)
            self._file.seek(position)
        return self._archive

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as room:
            data = self._take(len(room))
            room[: len(data)] = data
            return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._take(LONGEST_RANGE), b""))

    def _take(self, limit: int) -> memoryview:
        while not self._output and self._refill():
            pass
        data, self._output = self._output[:limit], self._output[limit:]
        self._position += len(data)
        return data

    def _refill(self) -> bool:
        """Returns False at the end. The bytes before damage are all read before it is raised."""
        if self._is_at_damage:
            raise DamageError(self.report)
        if self._is_in_order or self._archive is None:
            if self._decoder.is_done():
                return self._end()
            data, ranges = self._decode_next()
        elif self._position < self._archive.length:
            data, ranges = self._archive.read(self._position, self._position + self._range_len)
            self._range_len = min(2 * self._range_len, LONGEST_RANGE)
            if not data:
                return self._end()
        else:
            return self._end()
        extend(self._ranges, ranges)
        self._output = memoryview(data)
        if not (self._accepts_damage or self._sieve):
            doubts = (
                start for start, end, status in ranges if not Range(start, end, status).proven
            )
            if (start := next(doubts, None)) is not None:
                self._output, self._is_at_damage = self._output[: start - self._position], True
        return True

    def _decode_next(self) -> tuple[bytes, list[tuple[int, int, Status]]]:
        if self._needs_input and not self._has_input_ended:
            # Unlike read, read1 does not keep the bytes of a pipe waiting for more.
            self._input = getattr(self._file, "read1", self._file.read)(INPUT_LEN)
            if not isinstance(self._input, bytes):
                raise TypeError("the file must be open in binary mode, and blocking")
            self._has_input_ended = not self._input
        taken, data, ranges = self._decoder.run(self._input, self._has_input_ended, LONGEST_RANGE)
        self._input = self._input[taken:]
        self._needs_input = len(data) < LONGEST_RANGE and not self._input
        return data, ranges

    def _end(self) -> bool:
        report = self.report
        is_accepted = self._accepts_damage or (self._sieve is not None and not report.mixed)
        if not (is_accepted or report.whole):
            raise DamageError(report)
        return False
