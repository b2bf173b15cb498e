"""Compares the C logger's output with that of tamp and heatshrink, as ratios to gzip -6.

    pip install tamp heatshrink2
    python3 tools/logger_sizes.py target/release/rvlcz FILE...

Each file is compressed whole, except by the trained logger, which learns from its first quarter
and is run on the rest. The logger's sizes include all protection and every copy of its table. The
other two have a window of 1 KiB, and no protection.
"""

import argparse
import gzip
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

import heatshrink2
import tamp

WINDOW_BITS = 10
HEADINGS = ("trained", "built-in", "tamp", "heatshrink")


def run(*command: str | Path, data: bytes = b"") -> bytes:
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def build_logger(rvlcz: Path, folder: Path, *samples: Path) -> Path:
    run(rvlcz, "design", "--quiet", "--force", "--emit", "logger", "-o", folder, *samples)
    run("cc", "-O1", *folder.glob("*.c"), "-o", folder / "example")
    return folder / "example"


def log(rvlcz: Path, logger: Path, data: bytes) -> bytes:
    logged = run(logger, data=data)
    if run(rvlcz, "decode", data=logged) != data:
        raise SystemExit("a log does not decode to its input")
    return logged


def ratio(packed: bytes, original: bytes) -> float:
    return len(packed) / len(gzip.compress(original, 6))


def measure(rvlcz: Path, built_in: Path, scratch: Path, data: bytes) -> list[float]:
    sample, rest = scratch / "sample", data[len(data) // 4 :]
    sample.write_bytes(data[: len(data) // 4])
    trained = build_logger(rvlcz, scratch / "trained", sample)
    return [
        ratio(log(rvlcz, trained, rest), rest),
        ratio(log(rvlcz, built_in, data), data),
        ratio(tamp.compress(data, window=WINDOW_BITS), data),
        ratio(heatshrink2.compress(data, window_sz2=WINDOW_BITS, lookahead_sz2=5), data),
    ]


def print_row(name: str, ratios: list[float]) -> None:
    print(f"{name:20}" + "".join(f"{value:12.2f}" for value in ratios))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rvlcz", type=Path, help="the command")
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    print(" " * 20 + "".join(f"{heading:>12}" for heading in HEADINGS))
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        built_in = build_logger(arguments.rvlcz, Path(scratch, "built-in"))
        for file in arguments.files:
            rows.append(measure(arguments.rvlcz, built_in, Path(scratch), file.read_bytes()))
            print_row(file.name, rows[-1])
    print_row("geometric mean", [geometric_mean(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
