"""Compressed files that survive damage, in the manner of the modules gzip and lzma.

Damage that was repaired is no error. Damage that remains raises DamageError, unless the caller
passes accept_damage=True or asks for proven_lines.
"""

from ._bare import BareCoder
from ._collector import Collector, Stretch
from ._errors import DamageError, Error
from ._file import RvlczFile, open
from ._lab import Design, design, inject
from ._lines import proven_lines, reversed_lines
from ._memory import Decoded, Decoder, compress, decode, decompress, merge, train
from ._native import VERSION as __version__
from ._report import Range, Report

__all__ = [
    "BareCoder",
    "Collector",
    "DamageError",
    "Decoded",
    "Decoder",
    "Design",
    "Error",
    "Range",
    "Report",
    "RvlczFile",
    "Stretch",
    "__version__",
    "compress",
    "decode",
    "decompress",
    "design",
    "inject",
    "merge",
    "open",
    "proven_lines",
    "reversed_lines",
    "train",
]
