"""Copies the saved figures into the manual: python benchmarks/publish.py [--check]

A page asks for a table with a comment, and the table under that comment is replaced:

    <!-- figures: NAME [highest|lowest in each row|column] -->

The optional words say which figures are the best, and so are set in bold.
"""

import argparse
import re
import sys
from pathlib import Path

import numpy as np
from tables import markdown, read

ROOT = Path(__file__).resolve().parents[1]
PLACE = re.compile(
    r"^(<!-- figures: (\w+)(?: (highest|lowest) in each (row|column))? -->)\n+(?:\|.*\n)*\n*", re.M
)
DEFAULT = "skswarm's default"


def number_in(cell: str) -> float:
    match = re.match(r"-?[\d,]*\.?\d+(e[-+]?\d+)?", cell)
    return float(match[0].replace(",", "")) if match else np.nan


def with_bold(rows: list[list[str]], best: str, along: str) -> list[list[str]]:
    numbers = np.array([[number_in(cell) for cell in row[1:]] for row in rows])
    pick = np.fmax if best == "highest" else np.fmin
    is_best = numbers == pick.reduce(numbers, axis=int(along == "row"), keepdims=True)
    is_best[["standard error" in row[0] for row in rows]] = False
    return [
        [label, *(f"**{cell}**" if bold else cell for cell, bold in zip(cells, marks, strict=True))]
        for (label, *cells), marks in zip(rows, is_best, strict=True)
    ]


def column(name: str, title: str) -> dict[str, str]:
    header, *rows = read(name)
    return {row[0]: row[header.index(title)] for row in rows}


def row(name: str, label: str) -> dict[str, str]:
    header, *rows = read(name)
    return dict(zip(header[1:], next(row[1:] for row in rows if row[0] == label), strict=True))


def beside_best_peer(figures: dict[str, str], best=max) -> tuple[str, str]:
    peers = {name: cell for name, cell in figures.items() if not name.startswith("skswarm")}
    name = best(peers, key=lambda name: number_in(peers[name]))
    return figures[DEFAULT], f"{peers[name]}, {name}"


def headline() -> list[list[str]]:
    """For the README. Each row is ours beside the best peer in the table that it comes from."""
    rows = [["Measure", "skswarm", "The best peer that we ran"]]
    for budget in ("20,000", "1,000"):
        title = f"BBOB: 10 variables, {budget} evaluations"
        measure = f"Share of accuracy targets reached on BBOB in {budget} evaluations"
        rows.append([measure, *beside_best_peer(column("answers", title))])
    regrets = column("few_evaluations", "Mean log10 regret")
    rows.append(
        ["Log10 of the relative error after 40 evaluations", *beside_best_peer(regrets, min)]
    )
    rows.append(
        ["Evaluations to design a spring", *beside_best_peer(row("designs", "Spring"), min)]
    )
    means, suffix = row("fronts", "Mean"), ", 2,000 evaluations"
    fronts = {f"pymoo's {name}": means[name + suffix] for name in ("NSGA-II", "SMS-EMOA")}
    measure = "Share of a trade-off front covered in 2,000 evaluations"
    rows.append([measure, *beside_best_peer(fronts | {DEFAULT: means["Default" + suffix]})])
    solved = column("fitting_generated", "No guess, no bounds")
    solved = {name: cell for name, cell in solved.items() if "%" in cell}
    solved[DEFAULT] = solved.pop("skswarm's `curve_fit`")
    rows.append(["Curves fitted with no starting guess", *beside_best_peer(solved)])
    regrets = row("tuning_regret", "Mean regret")
    regrets[DEFAULT] = regrets.pop("`SwarmSearchCV`")
    measure = "Shortfall of a tuned model after 50 candidates, where a random one has 1"
    rows.append([measure, *beside_best_peer(regrets, min)])
    for measure, name, label, peer in (
        ("`differential_evolution`", "de_speed", "Defaults", "SciPy"),
        (
            "PSO with a compiled objective",
            "engine_speed",
            "Compiled Rosenbrock, beside pygmo",
            "pygmo",
        ),
    ):
        ours, theirs, _ = row(name, label).values()
        rows.append([f"Nanoseconds for each evaluation: {measure}", ours, f"{theirs}, {peer}"])
    return rows


def table_for(place: re.Match[str]) -> str:
    comment, name, best, along = place.groups()
    header, *rows = headline() if name == "headline" else read(name)
    rows = with_bold(rows, best, along) if best else rows
    lines = [markdown(header), "|---" * len(header) + "|", *map(markdown, rows)]
    return f"{comment}\n\n" + "\n".join(lines) + "\n" * (1 + (place.end() < len(place.string)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true", help="fail if a page is out of date")
    only_checks = parser.parse_args().check
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        new, count = PLACE.subn(table_for, old := page.read_text(encoding="utf-8"))
        if count != old.count("<!-- figures"):
            sys.exit(f"{page.name} asks for figures in a comment that cannot be read.")
        if new != old:
            if only_checks:
                sys.exit(f"{page.name} is out of date. Run: python benchmarks/publish.py")
            page.write_text(new, encoding="utf-8")
