"""Curve fits with known answers: NIST's certified ones, and generated ones in SI units."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from scipy.optimize import least_squares


@dataclass
class Fit:
    name: str
    model: Callable[..., np.ndarray]
    x: np.ndarray
    y: np.ndarray
    starts: np.ndarray  # a far one and a near one
    answer: np.ndarray
    least_sum: float
    deviations: np.ndarray | None = None  # of the answer, if they are certified
    sigma: np.ndarray | float = 1.0
    tolerance: float = 1e-4  # a share of the least sum

    def residuals(self, b):
        return (self.model(self.x, *b) - self.y) / self.sigma

    def is_solved(self, residuals):
        return residuals @ residuals <= self.least_sum * (1 + self.tolerance)


def certified(folder: Path) -> Iterator[Fit]:
    """Each file of NIST's Statistical Reference Datasets for nonlinear regression."""
    for path in sorted(folder.glob("*.dat")):
        text = path.read_text()
        table = np.array(re.findall(r"^ +b\d+ += +(\S+) +(\S+) +(\S+) +(\S+)", text, re.M), float).T
        heading, *rows = text.rpartition("Data:")[2].strip().splitlines()
        y, *x = np.loadtxt(rows).T
        least = float(re.search(r"Residual Sum of Squares: +(\S+)", text)[1])
        side, formula = re.search(r"^ +(y|log\[y\]) += (.*?)\+ +e\s", text, re.M | re.S).groups()
        model = _stated_model(formula, heading.split()[1:])
        y = y if side == "y" else log(y)
        yield Fit(path.stem, model, np.squeeze(x), y, table[:2], table[2], least, table[3])


def _stated_model(formula: str, inputs: list[str]) -> Callable:
    code = compile(" ".join(formula.replace("[", "(").replace("]", ")").split()), "model", "eval")
    names = {"exp": exp, "log": log, "sin": sin, "cos": cos, "arctan": np.arctan, "pi": pi}

    def model(x, *b):
        values = dict(zip(inputs, np.atleast_2d(x), strict=True))
        values |= {f"b{i}": value for i, value in enumerate(b, 1)}
        return eval(code, names | {"__builtins__": {}}, values)

    return model


def _gaussian(x, height, centre, width):
    return height * exp(-(((x - centre) / width) ** 2))


# The model, its true parameters, and where it is measured.
MODELS = {
    "diode": (
        lambda v, a, b, c: log(a * np.expm1(v / b) + v / c),
        [2e-12, 0.04, 3e7],
        np.linspace(0.02, 0.8, 40),
    ),
    "viscosity": (
        lambda t, a, b, c: a * exp(b / (t + c)),
        [3e-5, 2400, 150],
        np.linspace(20, 140, 25),
    ),
    "two decays": (
        lambda t, a, b, c, d, e: a * exp(-t / b) + c * exp(-t / d) + e,
        [900, 4e-10, 300, 3e-9, 20],
        np.linspace(0, 1e-8, 60),
    ),
    "resonance": (
        lambda f, a, b, c: a / sqrt((1 - (f / b) ** 2) ** 2 + (f / b / c) ** 2),
        [2e-9, 3.2e4, 12],
        np.linspace(1e4, 6e4, 60),
    ),
    "ring-down": (
        lambda t, a, b, c, d: a * exp(-t / b) * cos(c * t + d),
        [0.02, 4e-6, 2.5e6, 0.7],
        np.linspace(0, 1e-5, 80),
    ),
    "two peaks": (
        lambda x, a, b, c, d, e, f, g: _gaussian(x, a, b, c) + _gaussian(x, d, e, f) + g,
        [4e-3, 5.1e-7, 3e-8, 2.5e-3, 5.8e-7, 4e-8, 5e-4],
        np.linspace(4e-7, 7e-7, 90),
    ),
    "dose response": (
        lambda x, a, b, c, d: d + a / (1 + (b / x) ** c),
        [85, 3e-8, 1.6, 7],
        np.logspace(-10, -5, 24),
    ),
    "growth": (
        lambda t, a, b, c, d: a * (1 + b * exp(-c * t)) ** (-1 / d),
        [3e9, 60, 4e-4, 0.8],
        np.linspace(0, 3e4, 30),
    ),
    "rational": (
        lambda t, a, b, c, d, e, f: (a + b * t + c * t**2) / (1 + d * t + e * t**2 + f * t**3),
        [40, -0.5, 6e-3, -4e-3, 9e-6, 2e-9],
        np.linspace(5, 900, 70),
    ),
    "creep": (
        lambda t, a, b, c, d: a * (1 - exp(-((t / b) ** c))) + d * t,
        [2e-3, 4e4, 0.6, 3e-9],
        np.linspace(1e3, 5e5, 40),
    ),
    "shear thinning": (
        lambda s, a, b, c, d: log(d + a * (1 + (b * s) ** 2) ** -c),
        [1200, 8, 0.35, 0.05],
        np.logspace(-3, 6, 36),
    ),
    "impedance": (
        lambda w, a, b, c, d: log(abs(a + 1 / (1 / b + 1j * w * c) + 1j * w * d)),
        [12, 4.7e4, 2.2e-10, 3e-6],
        np.logspace(3, 9, 48),
    ),
    "inhibited enzyme": (
        lambda s, a, b, c: a * s / (b + s + s**2 / c),
        [4e-7, 2e-5, 6e-4],
        np.logspace(-6, -2, 20),
    ),
    "three decays": (
        lambda t, a, b, c, d, e, f: a * exp(-b * t) + c * exp(-d * t) + e * exp(-f * t),
        [3e-4, 4e3, 5e-4, 1.5e4, 2e-4, 3.5e4],
        np.linspace(0, 2e-4, 30),
    ),
    "peaks on a slope": (
        lambda x, a, b, c, d, e, f, g, h: a * x**-b + _gaussian(x, c, d, e) + _gaussian(x, f, g, h),
        [4e5, 0.8, 900, 2100, 350, 600, 3300, 420],
        np.linspace(300, 5000, 120),
    ),
    "cubic ratio": (
        lambda t, a, b, c, d, e, f, g: np.polyval([d, c, b, a], t) / np.polyval([g, f, e, 1], t),
        [5e-3, 7e-2, 0.4, 0.9, 9, 50, 70],
        np.linspace(-0.25, 0.3, 40),
    ),
    "offset power": (
        lambda x, a, b, c: a * (b + x) ** -c,
        [-7e4, 35, 1.3],
        np.linspace(5, 40, 60),
    ),
}


# Written after `curve_fit` was designed, to test it.
UNSEEN = {
    "Fermi edge": (
        lambda e, a, b, c, d, f: (a + b * e) / (1 + exp((e - c) / d)) + f,
        [5e3, -2e21, 8.8e-19, 4e-21, 200],
        np.linspace(8e-19, 9.4e-19, 80),
    ),
    "Fano line": (
        lambda f, a, b, c, d: a * (b + (f - c) / d) ** 2 / (1 + ((f - c) / d) ** 2),
        [3e-5, 1.8, 1.93e14, 4e10],
        np.linspace(1.925e14, 1.936e14, 120),
    ),
    "oral dose": (
        lambda t, a, b, c, d: a * (exp(-b * t) - exp(-c * t)) + d,
        [4e-6, 3e-5, 4e-4, 2e-7],
        np.linspace(300, 9e4, 30),
    ),
    "single slit": (
        lambda x, a, b, c, d: a * np.sinc((x - b) / c) ** 2 + d,
        [2e-3, 1.2e-3, 2.5e-3, 1e-4],
        np.linspace(-1e-2, 1e-2, 150),
    ),
    "chirp": (
        lambda t, a, b, c, d: a * sin(b * t + c * t**2 + d),
        [0.3, 9e3, 4e6, 1.1],
        np.linspace(0, 2e-3, 160),
    ),
    "broken power law": (
        lambda x, a, b, c, d: log(a / ((x / b) ** c + (x / b) ** d)),
        [6e-12, 3e4, 0.7, 2.4],
        np.logspace(2, 7, 40),
    ),
    "two steps": (
        lambda t, a, b, c, d, e, f: a * np.tanh((t - b) / c) + d * np.tanh((t - e) / f),
        [2e-4, 410, 9, 1.1e-4, 520, 22],
        np.linspace(300, 650, 100),
    ),
    "Morse well": (
        lambda r, a, b, c, d: a * (1 - exp(-b * (r - c))) ** 2 + d,
        [7e-19, 1.9e10, 7.4e-11, -7e-19],
        np.linspace(4.5e-11, 3e-10, 35),
    ),
    "gas rate": (
        lambda x, a, b, c, d: a * exp(-b / x[0]) * x[1] ** c / (1 + d * x[1]),
        [3e4, 6500, 1.3, 2e-5],
        np.array([np.repeat([450.0, 500, 550, 600], 10), np.tile(np.logspace(3.5, 6, 10), 4)]),
    ),
    "log-normal modes": (
        lambda x, a, b, c, d, e, f: _gaussian(log(x / b), a, 0, c) + _gaussian(log(x / e), d, 0, f),
        [8e9, 3e-8, 0.6, 2e9, 4e-7, 0.8],
        np.logspace(-8.5, -5.5, 60),
    ),
}

NOISE = {"three decays": 1e-5}  # as a share of the signal; otherwise 0.005


def generated(instance: int, models: dict = MODELS) -> Iterator[Fit]:
    """The far start is off by up to a factor of 10, and the near one by 1.5."""
    rng = np.random.default_rng(instance)
    for name, (model, truth, x) in models.items():
        clean = model(x, *truth)
        data = clean + NOISE.get(name, 0.005) * clean.std() * rng.normal(size=len(clean))

        def residuals(b, model=model, x=x, data=data):
            return model(x, *b) - data

        def relative(z, truth=truth, residuals=residuals, size=np.ptp(clean)):  # noqa: B008
            return residuals(z * truth) / size

        answer = truth * least_squares(relative, np.ones(len(truth)), ftol=1e-14, gtol=None).x
        starts = truth * np.array([[10], [1.5]]) ** rng.uniform(-1, 1, (2, len(truth)))
        yield Fit(name, model, x, data, starts, answer, float((residuals(answer) ** 2).sum()))
