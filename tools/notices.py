#!/usr/bin/env python3
"""Prints NOTICE: the licences of the crates in rvlcz's binaries that Apache-2.0 does not cover.

python3 tools/notices.py | tee NOTICE > bindings/python/licenses/NOTICE
"""

import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SYSTEMS = ["x86_64-unknown-linux-gnu", "x86_64-pc-windows-gnu", "aarch64-apple-darwin"]
# The folder of each binary's package, and the targets that it is built for.
BINARIES = {
    ".": SYSTEMS,
    "bindings/c": SYSTEMS,
    "bindings/python": SYSTEMS,
    "bindings/web": ["wasm32-unknown-unknown"],
}
HEADING = """\
rvlcz's binaries hold the crates below, under these licences. All their other crates are used under
the Apache License, Version 2.0, which is in LICENSE-APACHE."""


def cargo(folder: str, *words: str) -> str:
    command = ["cargo", *words, "--locked", "--manifest-path", str(ROOT / folder / "Cargo.toml")]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_crates(folder: str) -> list[dict[str, Any]]:
    """What Cargo knows of each crate in the binary of this folder."""
    package = cargo(folder, "pkgid").strip()
    flags = [f"--package={package}", "--edges=normal,no-proc-macro", "--prefix=none"]
    tree = cargo(folder, "tree", *flags, *(f"--target={target}" for target in BINARIES[folder]))
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    crates = json.loads(cargo(folder, "metadata", "--format-version=1"))["packages"]
    return [crate for crate in crates if (crate["name"], crate["version"]) in linked]


def is_covered(licence: str) -> bool:
    return " AND " not in licence and "Apache-2.0" in re.split(r" OR |\s*/\s*", licence)


def licence_text(folder: Path) -> str:
    paths = sorted(path for path in folder.iterdir() if re.match("(?i)licen[cs]e", path.name))
    texts = (path.read_text().strip() for path in paths)
    # A link that was packed as a file holds nothing but a path.
    return "\n\n".join(text for text in texts if "\n" in text)


def main() -> None:
    names_by_text = defaultdict(set)
    for crate in (crate for folder in BINARIES for crate in linked_crates(folder)):
        if not is_covered(crate["license"]):
            text = licence_text(Path(crate["manifest_path"]).parent)
            fallback = f"{crate['license']}, by {', '.join(crate['authors'])}"
            names_by_text[text or fallback].add(crate["name"])
    print(HEADING)
    for names, text in sorted((sorted(names), text) for text, names in names_by_text.items()):
        print(f"\n== {', '.join(names)} ==\n\n{text}")


if __name__ == "__main__":
    main()
