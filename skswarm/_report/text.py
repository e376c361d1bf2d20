"""What `explain` returns, and how it prints."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

Table: TypeAlias = dict[str, Any]

MOST_ROWS, MOST_MINIMA, MOST_SLOPES, WIDEST_CELL, WIDTH = 10, 3, 5, 24, 100


class Explanation:
    def __init__(
        self, result: OptimizeResult, last: int, gain: float, still_improving: bool, **tables: Table
    ) -> None:
        self.constraints, self.variables = tables["constraints"], tables["variables"]
        self.sensitivities, self.minima = tables["sensitivities"], tables["minima"]
        self.still_improving = still_improving
        verdict = "still improving" if still_improving else "no longer improving"
        trend = f"It was {verdict}: the last {last:,} lowered the cost by {gain:.3g}."
        if not gain < np.inf:
            trend = "No point was feasible" + (f" before the last {last:,}." if gain > 0 else ".")
        self._head = [f"Cost {result.fun:.7g} after {result.nfev:,} evaluations. {trend}"]
        self._head.append(result.message.partition("\n")[0])

    def __repr__(self) -> str:
        parts = self._head, self._variables(), self._constraints(), self._minima()
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def _variables(self) -> list[str]:
        """The slopes of the cost come first, and then those of the outputs whose limits bind."""
        table, limits = self.variables, self.constraints
        binding = {f"out_{name}" for name in limits["name"][limits["active"]]} | {"fun"}
        shown = sorted(list(self.sensitivities)[1:], key=lambda name: name not in binding)
        columns = {"Variable": list(map(_label, table["name"])), "Value": table["value"]}
        columns[""] = np.where(table["at_bound"], "at bound", "")
        for name in shown[:MOST_SLOPES]:
            columns[f"d {name.removeprefix('out_')}"] = figures(self.sensitivities[name], "+.3g")
        return [
            *table_lines(columns, MOST_ROWS, "variables"),
            "d: the slope per unit of the variable",
        ]

    def _constraints(self) -> list[str]:
        """The tightest first."""
        order = np.lexsort((self.constraints["margin"], ~self.constraints["active"]))
        table = {name: column[order] for name, column in self.constraints.items()}
        if not len(order):
            return []
        margins = np.nan_to_num(table["margin"], posinf=0, neginf=0)
        states = np.where(table["active"], np.where(margins < -1e-3, "violated", "binds"), "")
        room = np.where(np.isnan(table["margin"]), "free", figures(table["margin"], ".1%"))
        columns = {"Limit on": table["name"], "Value": table["value"], "Limit": table["limit"]}
        columns["Room"] = np.where(table["active"], states, room)
        columns["Cost per unit rise"] = figures(table["multiplier"], "+.3g")
        return table_lines(columns, MOST_ROWS, "constraints")

    def _minima(self) -> list[str]:
        if len(self.minima["fun"]) < 2:
            return ["No descent was seen to end at another minimum."]
        others = {
            _label(name[2:]): c[1:] for name, c in self.minima.items() if name.startswith("x_")
        }
        return table_lines({"Other minima": self.minima["fun"][1:]} | others, MOST_MINIMA, "minima")


def _label(name: str) -> str:
    return f"x[{name}]" if name.isdigit() else name


def figures(values: Any, form: str) -> list[str]:
    return ["?" if np.isnan(value) else format(value, form) if value else "0" for value in values]


def table_lines(columns: dict[str, Sequence[Any]], most: int, table: str) -> list[str]:
    count, lines = len(next(iter(columns.values()))), [""]
    for number, (heading, values) in enumerate(columns.items()):
        texts = (format(v, ".6g") if isinstance(v, float) else str(v) for v in values[:most])
        cells = [" ".join(text.split()) for text in (heading, *texts)]
        cells = [
            c if len(c) <= WIDEST_CELL + 8 * (not number) else c[:WIDEST_CELL] + "~" for c in cells
        ]
        width = max(map(len, cells))
        if len(lines[0]) + width > WIDTH:
            break
        cells = [c.rjust(width + 2 * bool(width)) if number else c.ljust(width) for c in cells]
        lines = [line + cell for line, cell in zip(lines, cells, strict=True)] if number else cells
    return lines + ([f"and {count - most:,} more in .{table}"] if count > most else [])
