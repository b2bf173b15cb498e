"""Lines of a compressed file: the sound ones, or the newest first."""

from __future__ import annotations

import builtins
import contextlib
import io
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from . import _native
from ._errors import DamageError
from ._file import RvlczFile
from ._reading import LONGEST_RANGE, SHORTEST_RANGE, can_seek
from ._report import Range, Report
from ._types import Decoding, File

if TYPE_CHECKING:
    from typing_extensions import Unpack


def proven_lines(filename: File, **options: Unpack[Decoding]) -> Iterator[bytes]:
    """Yields the lines of which every byte is proven, and leaves out the others."""
    with RvlczFile(filename, proven_lines=True, **options) as file:
        yield from file


def reversed_lines(
    filename: File, *, accept_damage: bool = False, **options: Unpack[Decoding]
) -> Iterator[bytes]:
    """Yields the lines newest first, and reads no more of the file than that takes.

    A line with a byte that is not proven raises DamageError, unless accept_damage. A missing end
    mark does not, since a live log has none.
    """
    with contextlib.ExitStack() as files:
        if isinstance(filename, str | bytes | os.PathLike):
            filename = files.enter_context(builtins.open(filename, "rb"))
        if not can_seek(filename):
            raise io.UnsupportedOperation("reading from the end needs a file that can seek")
        archive = _native.Archive(filename, filename.tell(), _native.Decoding(False, **options))
        end, length = archive.length, SHORTEST_RANGE
        later: list[bytes] = []  # The pieces of the line that began before `end`, last first.
        while end > 0:
            start = max(0, end - length)
            data, found = archive.read(start, end)
            ranges = [Range(*part) for part in found]
            doubts = [part.end for part in ranges if not (part.proven or accept_damage)]
            lines = io.BytesIO(data[doubts[-1] - start :] if doubts else data).readlines()
            for line in reversed(lines):
                if line.endswith(b"\n") and later:
                    yield b"".join(reversed(later))
                    later = []
                later.append(line)
            if doubts:
                raise DamageError(Report(ranges, archive.complete))
            end, length = start, min(2 * length, LONGEST_RANGE)
        if later:
            yield b"".join(reversed(later))
