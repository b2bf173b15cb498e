"""Compares rvlcz --parity 10 with xz and par2 -r10: size, time, and the longest hole repaired.

    python3 tools/long_holes.py target/release/rvlcz

The input is a generated log of 10 MB and one of 100 MB. Times are processor seconds on one thread.
Repairing is timed with a hole of 5% of the compressed data, and includes decoding.
"""

import argparse
import random
import resource
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

EVENTS = ("GET /api/orders", "GET /health", "POST /api/cart", "GET /static/app.js", "PUT /api/user")


def generate(length: int) -> bytes:
    chance, lines, total, millis = random.Random(1), [], 0, 0
    while total < length:
        millis += int(chance.expovariate(1 / 40))
        host, size = int(chance.paretovariate(1)) % 250, int(chance.lognormvariate(7, 1))
        line = (
            f"{1_900_000_000 + millis // 1000}.{millis % 1000:03} 192.0.2.{host} "
            f"{chance.choice(EVENTS)} bytes={size} took={chance.gammavariate(2, 9):.1f}ms\n"
        )
        lines.append(line)
        total += len(line)
    return "".join(lines).encode()[:length]


def run(*command: str | Path) -> bytes:
    """Returns its output, or nothing if it fails."""
    done = subprocess.run(command, capture_output=True, check=False)
    return done.stdout if done.returncode == 0 else b""


def timed(work: Callable[[], object]) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    work()
    return spent() - before


class Rvlcz:
    name = "`rvlcz --parity 10`"

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.data = binary, folder / "log.rvlcz"

    def compress(self, source: Path) -> None:
        run(self.binary, "compress", "-T1", "--parity", "10", source, "-o", self.data)

    def decode(self) -> bytes:
        return run(self.binary, "decode", "-T1", "--effort", "0", "-c", self.data)

    repair = decode


class XzPar2:
    name = "`xz -6`, `par2 -r10`"

    def __init__(self, folder: Path) -> None:
        self.data, self.parity = folder / "log.xz", folder / "log.par2"

    def compress(self, source: Path) -> None:
        self.data.write_bytes(run("xz", "-T1", "-c", source))
        run("par2", "create", "-t1", "-r10", self.parity, self.data)

    def decode(self) -> bytes:
        return run("xz", "-T1", "-dc", self.data)

    def repair(self) -> bytes:
        run("par2", "repair", "-t1", self.parity)
        self.data.with_suffix(".xz.1").unlink(missing_ok=True)
        return self.decode()


def measure(tool: Rvlcz | XzPar2, source: Path) -> str:
    original, compressing = source.read_bytes(), timed(lambda: tool.compress(source))
    size = sum(file.stat().st_size for file in tool.data.parent.iterdir())
    sound, decoding = tool.data.read_bytes(), timed(tool.decode)

    def repairs(hole: int) -> bool:
        start = len(sound) // 3
        tool.data.write_bytes(sound[:start] + bytes(hole) + sound[start + hole :])
        return tool.repair() == original

    if not repairs(len(sound) // 20):
        raise SystemExit(f"{tool.name} does not repair a hole of 5%")
    repairing = timed(lambda: repairs(len(sound) // 20))
    longest, too_long = len(sound) // 20, len(sound) // 5
    while too_long - longest > longest // 100:
        middle = (longest + too_long) // 2
        longest, too_long = (middle, too_long) if repairs(middle) else (longest, middle)
    return (
        f"| {len(original) // 10**6} MB | {tool.name} | {size // 1000:,} | {compressing:.2f} "
        f"| {decoding:.2f} | {repairing:.2f} | {longest // 1000:,} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rvlcz", type=Path)
    binary = parser.parse_args().rvlcz.resolve()
    print("| Log | | KB | Compress, s | Decode, s | Repair, s | Longest hole, KB |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    for length in (10**7, 10**8):
        with tempfile.TemporaryDirectory() as name:
            source, ours, theirs = (Path(name, part) for part in ("log", "ours", "theirs"))
            source.write_bytes(generate(length))
            for folder in (ours, theirs):
                folder.mkdir()
            for tool in (Rvlcz(binary, ours), XzPar2(theirs)):
                print(measure(tool, source), flush=True)


if __name__ == "__main__":
    main()
