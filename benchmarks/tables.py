"""The benchmarks' tables. With --save, each figure is also kept in results/, for publish.py."""

import argparse
import csv
import sys
from collections.abc import Iterable
from pathlib import Path

RESULTS = Path(__file__).resolve().with_name("results")


def parser(description: str) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    made.add_argument("--save", action="store_true", help="keep the figures for the manual")
    return made


def read(name: str) -> list[list[str]]:
    with (RESULTS / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def markdown(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


class Table:
    """Saving changes only the cells that were measured, so a table can be made in parts."""

    def __init__(self, name: str, *header: str, labels: Iterable[str] = ()) -> None:
        self._name, self._header, self._labels = name, header, list(labels)
        self._is_begun = False

    def row(self, label: object, *cells: object) -> None:
        if not self._is_begun:
            print(f"\n{markdown(self._header)}\n{'|---' * len(self._header)}|")
        self._is_begun = True
        print(markdown([label, *cells]), flush=True)
        self._save(str(label), dict(zip(self._header[1:], cells, strict=True)))

    def cell(self, label: str, column: str, value: object) -> None:
        print(f"{label}; {column}: {value}", flush=True)
        self._save(label, {column: value})

    def _save(self, label: str, cells: dict[str, object]) -> None:
        if "--save" not in sys.argv:
            return
        path, corner = RESULTS / f"{self._name}.csv", self._header[0]
        rows = {label: {corner: label} for label in self._labels}
        if path.exists():
            header, *old = read(self._name)
            rows |= {row[0]: dict(zip(header, row, strict=True)) for row in old}
        rows.setdefault(label, {corner: label}).update(cells)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, self._header, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows.values())
