"""Times rvlcz.decompress beside the Rust library's decode, on one thread and in one run.

cargo build --release --example decode_time
python bindings/python/speed.py target/release/examples/decode_time FILE.rvlcz
"""

import argparse
import subprocess
import timeit
from pathlib import Path

import rvlcz

ROUNDS = 7


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("decode_time", type=Path, help="the program that times the library")
    parser.add_argument("file", type=Path)
    arguments = parser.parse_args()
    packed = arguments.file.read_bytes()
    command = [arguments.decode_time.resolve(), arguments.file]
    rust, python = [], []
    for _ in range(ROUNDS):
        rust.append(float(subprocess.check_output(command)))
        python.append(timeit.timeit(lambda: rvlcz.decompress(packed, threads=1), number=1))
    print(f"Rust {min(rust):.3f} s, Python {min(python):.3f} s: {min(python) / min(rust):.2f}")


if __name__ == "__main__":
    main()
