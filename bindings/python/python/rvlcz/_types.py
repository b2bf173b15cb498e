"""The types of arguments that several calls share."""

import os
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    from typing_extensions import Buffer
else:
    Buffer = bytes | bytearray | memoryview

Model: TypeAlias = Literal["auto", "bytes", "phrases", "records"]
Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
File: TypeAlias = Path | IO[bytes]
Sieve: TypeAlias = Literal["lines", "records"] | None

__all__ = [
    "Buffer",
    "Compression",
    "Decoding",
    "File",
    "Model",
    "Options",
    "Path",
    "Sieve",
    "as_bytes",
    "sieve_for",
]


class _Shared(TypedDict, total=False):
    table: str | bytes | Sequence[str | bytes] | None
    threads: int


class Compression(_Shared, total=False):
    model: Model
    code: Literal["asymmetric", "symmetric"]
    protection: Literal["light", "normal", "heavy", "max"]
    parity: int
    packet_size: int
    store_table: bool
    armor: bool
    salt: int | None
    record_size: int | None


class Decoding(_Shared, total=False):
    direction: Literal["both", "forward", "backward"]
    repair: bool
    effort: int
    max_gap: int


class Options(Compression, Decoding, total=False):
    accept_damage: bool
    proven_lines: bool
    proven_records: bool


def as_bytes(data: Buffer) -> bytes:
    """Anything but bytes is copied, since another thread could change it during a call."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


def sieve_for(proven_lines: bool, proven_records: bool) -> Sieve:
    """What is kept of the output, unless that is all of it."""
    if proven_lines and proven_records:
        raise ValueError("proven_lines and proven_records cannot be used together")
    return "lines" if proven_lines else "records" if proven_records else None
