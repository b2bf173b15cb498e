"""Compares single lines as bare messages with raw deflate that has a dictionary.

    pip install ./bindings/python
    python3 tools/message_sizes.py FILE...

A table is trained on the first half of each file, and deflate at level 9 gets the last 32 KiB of
that half as its dictionary. Each line of the second half is then compressed alone, with its line
end. Files that are not text are passed over.

The last two columns are the share of messages that decode with no error although one of their bits
is flipped, or although the table is another one, trained on the file's first quarter.
"""

import argparse
import io
import random
import zlib
from pathlib import Path
from statistics import fmean, geometric_mean

import rvlcz

DICTIONARY_LEN = 32 << 10
RAW_DEFLATE = -15
HEADINGS = ("line", "deflate", "bare", "ratio", "table", "flipped", "other")


def deflate(line: bytes, dictionary: bytes) -> bytes:
    compressor = zlib.compressobj(9, zlib.DEFLATED, RAW_DEFLATE, 9, zdict=dictionary)
    return compressor.compress(line) + compressor.flush()


def flip_a_bit(message: bytes, chance: random.Random) -> bytes:
    bit = 1 << chance.randrange(8 * len(message))
    return (int.from_bytes(message, "big") ^ bit).to_bytes(len(message), "big")


def decodes_wrongly(coder: rvlcz.BareCoder, message: bytes, line: bytes) -> bool:
    try:
        return coder.decode(message) != line
    except rvlcz.Error:
        return False


def measure(name: str, data: bytes) -> float:
    """Prints the file's row, and returns its ratio."""
    half = data.find(b"\n", len(data) // 2) + 1
    sample, lines = data[:half], io.BytesIO(data[half:]).readlines()
    if not sample or not lines:
        raise SystemExit(f"{name}: has too few lines")
    table = rvlcz.train([sample])
    coder = rvlcz.BareCoder(table)
    messages = [coder.compress(line) for line in lines]
    if [coder.decode(message) for message in messages] != lines:
        raise SystemExit(f"{name}: a message does not decode to its line")

    dictionary = sample[-DICTIONARY_LEN:]
    deflated = fmean(len(deflate(line, dictionary)) for line in lines)
    bare = fmean(map(len, messages))

    chance = random.Random(1)
    other = rvlcz.BareCoder(rvlcz.train([sample[: half // 2]]))
    pairs = list(zip(messages, lines, strict=True))
    flipped = fmean(decodes_wrongly(coder, flip_a_bit(sent, chance), line) for sent, line in pairs)
    mistaken = fmean(decodes_wrongly(other, sent, line) for sent, line in pairs)
    print(
        f"{name:20}{fmean(map(len, lines)):9.1f}{deflated:9.1f}{bare:9.1f}{bare / deflated:9.2f}"
        f"{len(table):9}{flipped:9.0%}{mistaken:9.0%}",
        flush=True,
    )
    return bare / deflated


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+")
    print(" " * 20 + "".join(f"{heading:>9}" for heading in HEADINGS))
    contents = ((file.name, file.read_bytes()) for file in parser.parse_args().files)
    ratios = [measure(name, data) for name, data in contents if b"\0" not in data]
    if not ratios:
        raise SystemExit("none of the files is text")
    print(f"{'geometric mean':47}{geometric_mean(ratios):9.2f}")


if __name__ == "__main__":
    main()
