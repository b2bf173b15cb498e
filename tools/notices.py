#!/usr/bin/env python3
"""Prints NOTICE: the licences of the crates in rvlcz's binaries that Apache-2.0 does not cover.

python3 tools/notices.py | tee NOTICE > bindings/python/licenses/NOTICE
"""

import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path

# The Python package holds the command too, so its crates are those of every binary.
MANIFEST = Path(__file__).resolve().parents[1] / "bindings/python/Cargo.toml"
TARGETS = ["x86_64-unknown-linux-gnu", "x86_64-pc-windows-gnu", "aarch64-apple-darwin"]
HEADING = """\
rvlcz's binaries hold the crates below, under these licences. All their other crates are used under
the Apache License, Version 2.0, which is in LICENSE-APACHE."""


def cargo(*words: str) -> str:
    command = ["cargo", *words, "--locked", "--manifest-path", str(MANIFEST)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_crates() -> set[tuple[str, ...]]:
    """Names and versions."""
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    return set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))


def is_covered(licence: str) -> bool:
    return " AND " not in licence and "Apache-2.0" in re.split(r" OR |\s*/\s*", licence)


def licence_text(folder: Path) -> str:
    paths = sorted(path for path in folder.iterdir() if re.match("(?i)licen[cs]e", path.name))
    texts = (path.read_text().strip() for path in paths)
    # A link that was packed as a file holds nothing but a path.
    return "\n\n".join(text for text in texts if "\n" in text)


def main() -> None:
    linked = linked_crates()
    names_by_text = defaultdict(set)
    for crate in json.loads(cargo("metadata", "--format-version=1"))["packages"]:
        if (crate["name"], crate["version"]) in linked and not is_covered(crate["license"]):
            text = licence_text(Path(crate["manifest_path"]).parent)
            fallback = f"{crate['license']}, by {', '.join(crate['authors'])}"
            names_by_text[text or fallback].add(crate["name"])
    print(HEADING)
    for names, text in sorted((sorted(names), text) for text, names in names_by_text.items()):
        print(f"\n== {', '.join(names)} ==\n\n{text}")


if __name__ == "__main__":
    main()
