#!/usr/bin/env python3
"""Print the daily minimum, mean and maximum of each column in a file."""

import argparse
import csv
import sys
from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class Series:
    values: list[float] = field(default_factory=list)
    missing: int = 0

    def add(self, text):
        try:
            self.values.append(float(text))
        except ValueError:
            # Loggers write an empty cell when a sensor is unplugged.
            self.missing += 1

    def describe(self) -> str:
        if not self.values:
            return "no data"
        mean = sum(self.values) / len(self.values)
        return f"{min(self.values):8.2f} {mean:8.2f} {max(self.values):8.2f}"


def load(path, columns=None):
    days = defaultdict(Series)
    with open(path, newline="", encoding="utf-8") as handle:
        for row in csv.DictReader(handle):
            day = row.pop("timestamp")[:10]
            for name, text in row.items():
                if columns is None or name in columns:
                    days[day, name].add(text)
    return days


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("--column", action="append", help="may be repeated")
    args = parser.parse_args()
    for (day, name), series in sorted(load(args.path, args.column).items()):
        print(day, name.ljust(24), series.describe())
    return 0


if __name__ == '__main__':
    sys.exit(main())
