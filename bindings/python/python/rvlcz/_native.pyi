from collections.abc import Sequence
from typing import IO, TypeAlias, TypedDict, final, type_check_only

from ._report import Status

__all__ = [
    "VERSION",
    "Archive",
    "BareCoder",
    "Collector",
    "Compression",
    "Decoder",
    "Decoding",
    "WriteLock",
    "Writer",
    "compress",
    "decode",
    "design",
    "inject",
    "merge",
    "run_command",
    "train",
]

VERSION: str

_Ranges: TypeAlias = list[tuple[int, int, Status]]

@type_check_only
class _Fields(TypedDict):
    complete: bool
    mixed: bool
    originals: list[tuple[int, int]]
    corrected_packets: int
    damaged_packets: int
    bit_error_rate: float
    lost_dictionaries: list[str]

@final
class Compression:
    def __new__(
        cls,
        level: int,
        *,
        model: str = "auto",
        code: str = "asymmetric",
        protection: str = "normal",
        parity: int = 0,
        packet_size: int = 512,
        table: str | bytes | Sequence[str | bytes] | None = None,
        store_table: bool = True,
        armor: bool = False,
        salt: int | None = None,
        record_size: int | None = None,
        threads: int = 0,
    ) -> Compression: ...

@final
class Decoding:
    def __new__(
        cls,
        skips_gaps: bool,
        *,
        direction: str = "both",
        repair: bool = True,
        effort: int = ...,
        max_gap: int = ...,
        table: str | bytes | Sequence[str | bytes] | None = None,
        threads: int = 0,
    ) -> Decoding: ...

@final
class Writer:
    def __new__(cls, file: IO[bytes], options: Compression, appends: bool) -> Writer: ...
    def write(self, data: bytes) -> None: ...
    def flush(self) -> None: ...
    def finish(self) -> None: ...

@final
class BareCoder:
    def __new__(cls, table: str | bytes) -> BareCoder: ...
    def compress(self, data: bytes) -> bytes: ...
    def decode(self, message: bytes) -> bytes: ...

@final
class WriteLock:
    def __new__(cls, file: IO[bytes], name: str) -> WriteLock: ...
    def release(self) -> None: ...

@final
class Decoder:
    def __new__(cls, options: Decoding, sieve: str | None) -> Decoder: ...
    def run(self, data: bytes, ends: bool, limit: int) -> tuple[int, bytes, _Ranges]: ...
    def idle(self) -> None: ...
    def is_done(self) -> bool: ...
    def fields(self) -> _Fields: ...

@final
class Collector:
    def __new__(cls, options: Decoding) -> Collector: ...
    def feed(self, data: bytes, station: int) -> list[tuple[int, bytes]]: ...
    def end(self) -> list[tuple[int, bytes]]: ...
    def missing(self) -> list[tuple[int, int]]: ...
    def is_whole(self) -> bool: ...

@final
class Archive:
    def __new__(cls, file: IO[bytes], start: int, options: Decoding) -> Archive: ...
    @property
    def length(self) -> int: ...
    @property
    def complete(self) -> bool: ...
    def read(self, start: int, end: int) -> tuple[bytes, _Ranges]: ...

def compress(data: bytes, options: Compression) -> bytes: ...
def decode(data: bytes, options: Decoding) -> tuple[bytes, _Ranges, _Fields]: ...
def merge(copies: list[bytes]) -> bytes: ...
def train(samples: list[bytes], model: str, level: int, record_size: int | None) -> bytes: ...
def inject(
    data: bytes, seed: int, ber: float, flips: list[int], places: list[list[tuple[int, int]]]
) -> bytes: ...
def design(
    weights: bytes, symmetric: bool, max_length: int, seconds: float
) -> tuple[list[tuple[str, str, int]], bool]: ...
def run_command(words: list[str]) -> int: ...
