"""What decoding says about the bytes that it returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

Status: TypeAlias = Literal["intact", "repaired", "estimated", "lost"]


class Range(NamedTuple):
    """Offsets of the original, without end itself, and what is known of those bytes."""

    start: int
    end: int
    status: Status

    @property
    def proven(self) -> bool:
        return self.status in ("intact", "repaired")


@dataclass(frozen=True)
class Report:
    """The status of every byte that was read."""

    ranges: list[Range]
    complete: bool
    """Whether every end mark was reached."""
    mixed: bool = False
    """Whether packets of different files passed for one, so that no status can be trusted."""
    originals: list[tuple[int, int]] = field(default_factory=list)
    """The start and end of each separate file in the input."""
    corrected_packets: int = 0
    damaged_packets: int = 0
    bit_error_rate: float = 0.0
    """An estimate."""
    lost_dictionaries: list[str] = field(default_factory=list)
    """The ids of tables whose dictionary lacks a part, which costs bytes of sound packets."""

    def _count(self, status: Status) -> int:
        return sum(part.end - part.start for part in self.ranges if part.status == status)

    @property
    def intact(self) -> int:
        return self._count("intact")

    @property
    def repaired(self) -> int:
        return self._count("repaired")

    @property
    def estimated(self) -> int:
        return self._count("estimated")

    @property
    def lost(self) -> int:
        return self._count("lost")

    @property
    def whole(self) -> bool:
        """Whether the bytes are certainly the whole original."""
        return self.complete and not self.mixed and all(part.proven for part in self.ranges)


def extend(ranges: list[Range], more: Iterable[tuple[int, int, Status]]) -> None:
    """Adds ranges to the list, and joins neighbours of one status."""
    for start, end, status in more:
        if ranges and (ranges[-1].end, ranges[-1].status) == (start, status):
            start = ranges.pop().start
        ranges.append(Range(start, end, status))
