"""Damage on purpose, and the design of reversible codes."""

import json
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, SupportsFloat, TypeVar

from . import _native
from ._types import Buffer, as_bytes

Symbol = TypeVar("Symbol", bound=Hashable)


def inject(
    data: Buffer,
    *,
    ber: float = 0.0,
    flip: Iterable[int] = (),
    burst: Iterable[tuple[int, int]] = (),
    zero: Iterable[tuple[int, int]] = (),
    drop: Iterable[tuple[int, int]] = (),
    insert: Iterable[tuple[int, int]] = (),
    seed: int = 1,
) -> bytes:
    """Returns a damaged copy of data. The same seed gives the same damage.

    Each bit is flipped with the chance ber. flip lists bits, and burst (start, end) ranges of
    bits. zero, drop and insert are (start, end) ranges of bytes; random bytes are inserted.
    """
    if not 0 <= ber <= 1:
        raise ValueError(f"ber must be from 0 to 1, not {ber}")
    plain, flips = as_bytes(data), list(flip)
    places = [[(start, end) for start, end in kind] for kind in (burst, zero, drop, insert)]
    bits = 8 * len(plain)
    if not all(0 <= bit < bits for bit in flips):
        raise ValueError(f"flip has a bit that is not among the {bits} of the data")
    for ranges, length in zip(places, (bits, len(plain), len(plain), len(plain) + 1), strict=True):
        for start, end in ranges:
            if not 0 <= start < length or end < start:
                raise ValueError(f"({start}, {end}) is no range that starts within the data")
    return _native.inject(plain, seed, ber, flips, places)


@dataclass(frozen=True)
class Design(Generic[Symbol]):
    """A code in which no codeword is a prefix or a suffix of another. Lengths are in bits."""

    codewords: dict[Symbol, str]
    optimal: bool
    """Whether the search proved that no such code is shorter on average."""
    average_length: float
    huffman_length: float


def design(
    weights: Mapping[Symbol, SupportsFloat],
    *,
    symmetric: bool = False,
    max_length: int = 64,
    time_limit: float = 60.0,
) -> Design[Symbol]:
    """Finds the best reversible code by A*, or the best that time_limit seconds allow.

    The weights are counts or probabilities. A symmetric code has only palindromes.
    """
    if not 1 <= max_length <= 64:
        raise ValueError(f"max_length must be from 1 to 64, not {max_length}")
    symbols, values = [], []
    for symbol, weight in weights.items():
        if isinstance(weight, str | bytes) or not 0 <= float(weight) < math.inf:
            raise ValueError(f"the weight of {symbol!r} is {weight!r}, not a number from 0 up")
        symbols.append(symbol)
        values.append(int(weight) if isinstance(weight, numbers.Integral) else float(weight))
    total = sum(values)
    if total == 0:
        raise ValueError("some symbol must have a weight above 0")
    found, optimal = _native.design(json.dumps(values).encode(), symmetric, max_length, time_limit)
    rows = sorted((int(name), codeword, length) for name, codeword, length in found)
    return Design(
        codewords={symbols[index]: codeword for index, codeword, _ in rows},
        optimal=optimal,
        average_length=sum(values[index] * len(codeword) for index, codeword, _ in rows) / total,
        huffman_length=sum(values[index] * length for index, _, length in rows) / total,
    )
