"""Generated fits of data as people have it: far from zero, with steps, coarse, or of mixed sizes.

Each model is stated on an axis from 0 to 1, where SciPy finds the reference from the truth. The
solvers get it on a random axis of years, Julian dates or Unix time, and in random units.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from fit_problems import Fit
from numpy import cos, exp, pi, sin, tanh, where
from scipy.optimize import least_squares

AXES = [(1950, 70), (2_459_000, 40), (1.7e9, 30 * 86400), (1.7e9, 86400)]  # origins and spans
FAR, STEPS, COARSE, SIZES = KINDS = (
    "An axis far from zero",
    "Steps, bends and counts",
    "Single precision or few digits",
    "A baseline or a pinned point",
)


class Family(NamedTuple):
    kind: str
    model: Callable
    # For each parameter: a height, level, place, width, rate, slope, phase (after its rate),
    # turn (a phase after its period), number or count.
    roles: str
    truth: list[float]
    jumps: int | None = None  # the parameter in which the reference is a scan


def _peak(t, a, at, w):
    return a * exp(-0.5 * ((t - at) / w) ** 2)


def _comb(t, a, w, n):
    return a * sum(
        exp(-0.5 * ((t - (k + 0.5) / round(n)) / w) ** 2) for k in range(min(round(n), 60))
    )


FOR_DESIGN = {
    "wave": Family(
        FAR,
        lambda t, a, w, p, c: a * sin(w * t + p) + c,
        "height rate phase level",
        [2, 35, 0.4, 1],
    ),
    "period": Family(
        FAR, lambda t, a, w, p: a * cos(2 * pi * t / w + p), "height width turn", [1, 0.21, 1]
    ),
    "flare": Family(
        FAR,
        lambda t, a, b, w, c: _peak(t, a, b, w) + c,
        "height place width level",
        [3, 0.4, 0.05, 1],
    ),
    "logistic": Family(
        FAR, lambda t, a, k, b: a / (1 + exp(-k * (t - b))), "height rate place", [5, 14, 0.6]
    ),
    "step": Family(
        STEPS, lambda t, b, c, d: where(t < b, c, d), "place level level", [0.37, 1, 2], 0
    ),
    "bend": Family(
        STEPS,
        lambda t, b, c, d, e: c + where(t < b, d, e) * (t - b),
        "place level slope slope",
        [0.4, 3, 0.2, 2],
        0,
    ),
    "onset": Family(
        STEPS,
        lambda t, b, a, w: where(t < b, 0, a * exp(-abs(t - b) / w)),
        "place height width",
        [0.3, 2, 0.2],
        0,
    ),
    "comb": Family(STEPS, _comb, "height number count", [2, 0.02, 6], 2),
    "single decay": Family(
        COARSE,
        lambda t, a, k, c: (a * exp(-k * t) + c).astype(np.float32),
        "height rate level",
        [2, 4, 1],
    ),
    "rounded peak": Family(
        COARSE, lambda t, a, b, w: _peak(t, a, b, w).round(4), "number number number", [2, 0.5, 0.1]
    ),
    "pressure": Family(
        SIZES, lambda t, a, w, c: a * exp(-t / w) + c, "height width level", [2, 0.3, 1e6]
    ),
    "pinned decay": Family(
        SIZES, lambda t, a, k, c: a * exp(-k * t) + c, "height rate level", [5, 4, 1]
    ),
}

HELD_OUT = {
    "two harmonics": Family(
        FAR,
        lambda t, a, w, p, b: a * sin(w * t + p) + b * cos(2 * (w * t + p)),
        "height rate phase height",
        [2, 24, 0.7, 0.8],
    ),
    "orbit": Family(
        FAR,
        lambda t, a, w, b, c: a * sin(2 * pi * (t - b) / w) + c,
        "height width place level",
        [1, 0.17, 0.3, 2],
    ),
    "lensing": Family(
        FAR,
        lambda t, a, b, w, c, d: a / (1 + ((t - b) / w) ** 2) + c + d * (t - b),
        "height place width level slope",
        [2, 0.6, 0.04, 3, 1],
    ),
    "transition": Family(
        FAR,
        lambda t, a, b, w, c: a * tanh((t - b) / w) + c,
        "height place width level",
        [1, 0.45, 0.08, 4],
    ),
    "pulse": Family(
        STEPS,
        lambda t, b, w, a, c: c + a * ((t >= b) & (t < b + w)),
        "place width height level",
        [0.3, 0.35, 2, 1],
        0,
    ),
    "hinge": Family(
        STEPS, lambda t, b, c, d: c + d * np.maximum(t - b, 0), "place level slope", [0.55, 1, 3], 0
    ),
    "jump on a trend": Family(
        STEPS,
        lambda t, b, a, c, d: c + a * (t > b) + d * (t - b),
        "place height level slope",
        [0.6, 1, 2, 1.5],
        0,
    ),
    "stages": Family(
        STEPS,
        lambda t, a, k, n: a * (k * t) ** round(n) * exp(-k * t),
        "number number count",
        [2, 14, 4],
        2,
    ),
    "single resonance": Family(
        COARSE,
        lambda t, a, b, w, c: (
            np.float32(a) / (1 + ((np.float32(t) - np.float32(b)) / np.float32(w)) ** 2)
            + np.float32(c)
        ),
        "height place width level",
        [2, 0.5, 0.07, 0.5],
    ),
    "printed growth": Family(
        COARSE,
        lambda t, a, k, n: (a * (1 - exp(-k * t)) ** n).round(3),
        "number number number",
        [9, 5, 2],
    ),
    "line on a carrier": Family(
        SIZES,
        lambda t, a, b, w, c: _peak(t, a, b, w) + c,
        "height place width level",
        [1, 0.5, 0.08, 1e8],
    ),
    "pinned saturation": Family(
        SIZES, lambda t, a, w, c: a * t / (w + t) + c, "height width level", [4, 0.2, 1]
    ),
}


def _moved(p, roles, origin, span, unit):
    """The parameters of the same curve on the axis origin + span * t, and times the unit."""
    factors = {"height": unit, "level": unit, "slope": unit / span, "rate": 1 / span}
    q = p * [(factors | {"place": span, "width": span}).get(role, 1) for role in roles]
    for j, role in enumerate(roles):
        turn = q[j - 1] if role == "phase" else 2 * pi / q[j - 1] if role == "turn" else 0
        q[j] += origin * ((role == "place") - turn)
    return q


def _reference(family, t, y, sigma, truth):
    """The answer, its sum of squares, and its covariance."""

    def misfit(z):
        return (family.model(t, *(truth + z * sizes)) - y) / sigma

    sizes, starts = np.minimum(np.abs(truth), 1), np.zeros((1, len(truth)))
    if family.jumps is not None:
        is_count = "count" in family.roles
        shifts = np.arange(-2, 3) if is_count else np.linspace(-0.05, 0.05, 41)
        starts = np.outer(shifts, np.arange(len(truth)) == family.jumps) / sizes
    step = 1e-2 if family.kind == COARSE else 1e-4 if family.kind == SIZES else 1e-7

    def slopes(z):
        return (
            np.transpose([misfit(z + h) - misfit(z - h) for h in step * np.eye(len(z))]) / 2 / step
        )

    ends = (
        least_squares(misfit, z, slopes, method="lm", xtol=1e-13, ftol=1e-13, max_nfev=3000)
        for z in starts
    )
    best = min(ends, key=lambda end: end.cost)
    root = sizes[:, None] * np.linalg.pinv(best.jac, 1e-15)
    return (
        truth + best.x * sizes,
        2 * best.cost,
        root @ root.T * 2 * best.cost / (len(t) - len(truth)),
    )


def ordinary(instance: int, families: dict[str, Family]) -> Iterator[tuple[str, Fit]]:
    """The far start is off by up to 30%, or for a place a tenth of the span. The near one, 3%."""
    rng = np.random.default_rng(instance)
    for name, family in families.items():
        roles, is_plain = family.roles.split(), "number" in family.roles
        truth = family.truth * where(np.isin(roles, "count"), 1, rng.uniform(0.8, 1.25, len(roles)))
        origin, span = AXES[rng.integers(len(AXES))]
        origin *= family.kind in (FAR, STEPS) and not is_plain
        span, unit = (1, 1) if is_plain else (span, 10 ** rng.uniform(-9, 9))
        t = np.sort(rng.random(90)) if rng.random() < 0.5 else np.linspace(0, 1, 90)
        clean = family.model(t, *truth)
        y = clean + 0.05 * clean.std() * rng.normal(size=len(t))
        sigma = where((np.arange(len(t)) == 20) & ("pinned" in name), 1e-6, 1.0)
        answer, least, covariance = _reference(family, t, y, sigma, truth)

        def moved(p, axis=(roles, origin, span, unit)):
            return _moved(p, *axis)

        sizes = where(
            np.isin(roles, "place"), 1 / 3, np.minimum(np.abs(truth), 100 * clean.std() + 50)
        )
        errors = np.outer([0.3, 0.03], sizes * rng.uniform(-1, 1, len(roles)))
        change = np.transpose([moved(answer + 1e-30j * e).imag * 1e30 for e in np.eye(len(roles))])
        deviations = (
            None if family.kind == STEPS else np.diag(change @ covariance @ change.T) ** 0.5
        )
        starts = np.array([moved(truth + error) for error in errors])
        data = (
            origin + span * t,
            unit * y,
            starts,
            moved(answer),
            least * unit**2,
            deviations,
            sigma,
        )
        yield family.kind, Fit(name, family.model, *data, tolerance=1e-3)
