"""A comparison as plain text."""

import math
from typing import Any

import numpy as np


def render(
    summary: dict[str, Any], average_ranks: dict[str, float], friedman: float, repeats: int
) -> str:
    """`summary` has a row for each problem and optimizer. `friedman` is that test's p-value."""
    count = len(average_ranks)
    problems = summary["problem"][::count]
    formats = {"mean": ".6g", "median": ".6g", "std": ".3g", "best": ".6g", "worst": ".6g"}
    formats |= {"failed": "d"} if summary["failed"].any() else {}
    rows: list[list[str]] = []
    for index, problem in enumerate(problems):
        start = index * count
        order = start + np.argsort(summary["rank"][start : start + count], kind="stable")
        rows.append([problem, *formats, "p" if count > 1 else ""])
        for i in order:
            cells = [_number(summary[name][i], spec) for name, spec in formats.items()]
            pvalue = "" if i == order[0] else f"{summary['pvalue'][i]:.2g}"
            rows.append(["  " + summary["optimizer"][i], *cells, pvalue])
        rows.append([])

    lines = _aligned(rows)
    if count > 1 and len(problems) > 1:
        ranks = [[f"  {label}", f"{rank:.2f}"] for label, rank in average_ranks.items()]
        lines += [*_aligned([["average rank", ""], *ranks]), ""]
    if not math.isnan(friedman):
        lines.append(f"Friedman's test that all rank alike: p = {friedman:.2g}")
    note = " p: rank-sum test against the first row, Holm-corrected." if count > 1 else ""
    lines.append(f"Runs of each: {repeats}.{note}")
    return "\n".join(lines)


def _number(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)


def _aligned(rows: list[list[str]]) -> list[str]:
    """The first column to the left and the others to the right. An empty row is a blank line."""
    widths = [max(map(len, column)) for column in zip(*filter(None, rows), strict=True)]
    return [
        "  ".join(
            cell.rjust(widths[i]) if i else cell.ljust(widths[0]) for i, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
