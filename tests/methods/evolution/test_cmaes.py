"""Akimoto and Hansen (2020), with the departures that the docstring of `CMAES` lists."""

import itertools
import zlib

import numpy as np
import pytest
from reference import LOWER, UPPER, WIDTH, assert_same_points, bumpy
from scipy.linalg import sqrtm
from scipy.optimize import brentq
from shorthand import Spy

from skswarm import CMAES

BEND = 0.02  # the share of each range, next to each wall, on which the fold is a parabola
BOX = np.transpose([LOWER, UPPER])


def fold(u):
    """From the whole line to [0, 1]: mirrors at -BEND and 1 + BEND, with rounded corners."""
    span = 1 + 2 * BEND
    u = span - np.abs((u + BEND) % (2 * span) - span) - BEND
    near_walls = [(u + BEND) ** 2 / (4 * BEND), 1 - (1 + BEND - u) ** 2 / (4 * BEND)]
    return np.select([u < BEND, u > 1 - BEND], near_walls, u)


def unfold(shares):
    return np.array(
        [brentq(lambda u, s: fold(u) - s, -BEND, 1 + BEND, (s,), xtol=1e-15) for s in shares]
    )


class Path:
    def __init__(self, rate, mu_eff):
        self.rate, self.mu_eff, self.p, self.gamma = rate, mu_eff, 0, 0

    def add(self, step, h=1):
        c = self.rate
        self.p = (1 - c) * self.p + h * np.sqrt(c * (2 - c) * self.mu_eff) * step
        self.gamma = (1 - c) ** 2 * self.gamma + h * c * (2 - c)


class Shape:
    """The rates, weights and path for a matrix with this many degrees of freedom."""

    def __init__(self, raw, n, freedom):
        good, bad = raw[raw > 0], raw[raw < 0]
        mu_eff, mu_bad = (part.sum() ** 2 / (part**2).sum() for part in (good, bad))
        self.c1 = 1 / (2 * (freedom / n + 1) * (n + 1) ** 0.75 + mu_eff / 2)
        mu_prime = mu_eff + 1 / mu_eff - 2 + 0.5 * len(raw) / (len(raw) + 5)
        self.cmu = min(mu_prime * self.c1, 1 - self.c1)
        negative = min(1 + self.c1 / self.cmu, 1 + 2 * mu_bad / (mu_eff + 2))
        self.w = np.where(raw > 0, raw / good.sum(), negative * raw / -bad.sum())
        self.path = Path(np.sqrt(mu_eff * self.c1) / 2, mu_eff)

    def change(self, z, root, scales):
        """The active update, from samples in order of rank. That of D is its diagonal."""
        n, v = len(root), np.linalg.solve(root, self.path.p / scales)
        change = self.c1 * (np.outer(v, v) - self.path.gamma * np.eye(n))
        for w, row in zip(self.w, z, strict=True):
            row = row if w >= 0 else np.sqrt(n) * row / np.linalg.norm(row)
            change += self.cmu * w * (np.outer(row, row) - np.eye(n))
        return change


def one_run(stream, evaluate, box, size, step_size, full, seen):
    """Yields the best cost and the samples' relative spread after each iteration, without end."""
    n, lower, width = len(box), box[:, 0], np.ptp(box, axis=1)
    raw = np.log((size + 1) / 2 / np.arange(1, size + 1))
    for_c, for_d = Shape(raw, n, n * (n + 1) / 2), Shape(raw, n, n)
    w, mu_eff = np.maximum(for_c.w, 0), for_c.path.mu_eff
    csa = Path((mu_eff + 2) / (n + mu_eff + 5), mu_eff)
    damping = 1 + csa.rate + 2 * max(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1)
    chi = np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
    interval = max(1, int(0.1 / (for_c.c1 + for_c.cmu)))

    first = stream.uniform(size, n)
    m = unfold(first[evaluate(lower + width * first).argmin()])
    sigma, scales, root, change = 1, np.full(n, step_size), np.eye(n), 0
    yield None
    for t in itertools.count(1):
        if (sigma * scales > 0.5).any():
            seen.add("widest spread")
            scales = np.minimum(scales, 0.5 / sigma)
        z = stream.normal(size, n)
        u = m + sigma * scales * (z @ root)
        seen.update(["below"] * (u < -BEND).sum(), ["above"] * (u > 1 + BEND).sum())
        costs = evaluate(lower + width * fold(u))
        z = z[np.argsort(costs, kind="stable")]

        step = scales * (w @ z @ root)
        m = m + sigma * step
        csa.add(w @ z)
        sigma *= np.exp(csa.rate / damping * (np.linalg.norm(csa.p) / chi - np.sqrt(csa.gamma)))
        h = csa.p @ csa.p / csa.gamma < (2 + 4 / (n + 1)) * n
        seen.update(["paused paths"] * (not h))
        for_c.path.add(step, h)
        for_d.path.add(step, h)

        change += for_c.change(z, root, scales)
        beta = max(1, np.linalg.cond(root) - 2 + 1)
        seen.update(["damped scales"] * bool(beta > 1))
        scales = scales * np.exp(np.diag(for_d.change(z, root, scales)) / (2 * beta))
        if full and t % interval == 0:
            seen.add(f"decomposed every {interval}")
            while np.linalg.eigvalsh(change).min() <= -0.75:
                seen.add("halved change")
                change /= 2
            covariance = root @ (np.eye(n) + change) @ root
            deviations = np.sqrt(np.diag(covariance))
            scales = scales * deviations
            root, change = sqrtm(covariance / np.outer(deviations, deviations)), 0
        yield costs.min(), (sigma * scales / np.minimum(np.abs(m + lower / width), 1)).max()


def until_over(run, n, size, tol, seen):
    yield next(run)
    memory, patience, leaders = 10 + 20 * n // size, 100 + 50 * n // size, []
    for t, (cost, spread) in enumerate(run):
        yield
        leaders.append(cost)
        record = np.argmin(leaders)
        endings = {
            "narrow": spread <= tol,
            "level": t >= memory and np.ptp(leaders[-memory:]) == 0,
            "stalled": t - record > max(patience, record // 2),
        }
        if any(endings.values()):
            seen.update(name for name, met in endings.items() if met)
            return


def check(optimizer, fun, iterations, tol=0, box=BOX, seed=3):
    """Compare the points, and return the names of the special cases that the run went through."""
    seen, full = set(), optimizer.covariance != "diagonal"
    first_size = optimizer.population_size or 4 + int(3 * np.log(len(box)))

    def runs(stream, evaluate):
        for restart in range(optimizer.restarts + 1):
            seen.add(f"run {restart}")
            size = int(first_size * optimizer.population_growth**restart)
            run = one_run(stream, evaluate, box, size, optimizer.step_size, full, seen)
            yield from until_over(run, len(box), size, tol, seen)

    def reading(stream, evaluate, iterations):
        list(itertools.islice(runs(stream, evaluate), iterations + 1))

    assert_same_points(optimizer, reading, iterations, fun, seed, tol=tol, bounds=box)
    return seen


def valley(x):
    """Narrow and slanted, so that C has correlations to learn."""
    a, b, c = (x - LOWER) / WIDTH - 0.4
    return 1e4 * (a - b) ** 2 + 1e2 * (b + c) ** 2 + (a + b - c) ** 2


def slope(x):
    """Lowest in a corner: on two lower walls and an upper one."""
    return (x / WIDTH) @ [1, -2, 3]


def terraces(x):
    return np.floor(bumpy(x))


def lottery(x):
    """Unrelated to the cost at any other point, and the same whatever the last digits."""
    return zlib.crc32(np.round(x * 1e4).astype(np.int64).tobytes())


@pytest.fixture(params=["full", "diagonal"])
def covariance(request):
    return request.param


@pytest.mark.parametrize("size", [None, 4, 12, 150])
def test_steps(covariance, size):
    check(CMAES(size, covariance=covariance), bumpy, 20)


def test_strong_correlations_slow_the_scales():
    assert "damped scales" in check(CMAES(), valley, 60)


def test_changes_add_up_between_decompositions():
    def valleys(x):
        return sum(map(valley, x.reshape(-1, 3)))

    assert "decomposed every 4" in check(CMAES(), valleys, 30, box=np.tile(BOX, (5, 1)))


def test_a_large_population_keeps_the_matrix_positive():
    assert "halved change" in check(CMAES(150), valley, 10)


def test_a_tiny_first_step_grows(covariance):
    assert "paused paths" in check(CMAES(step_size=1e-4, covariance=covariance), slope, 30)


def test_folding_at_the_walls(covariance):
    seen = check(CMAES(step_size=0.9, covariance=covariance), slope, 50)
    assert {"below", "above", "widest spread"} <= seen


@pytest.mark.parametrize(
    ("ending", "fun", "tol", "iterations"),
    [("narrow", bumpy, 0.01, 100), ("level", terraces, 0, 100), ("stalled", lottery, 0, 260)],
)
def test_restarts(covariance, ending, fun, tol, iterations):
    optimizer = CMAES(covariance=covariance, population_growth=1.5)
    runs = (check(optimizer, fun, iterations, tol, seed=seed) for seed in range(12))
    assert any({ending, "run 1"} <= seen for seen in runs)


def test_the_last_restart_ends_the_search():
    run, sizes = CMAES(restarts=3).start([(0, 1)] * 3, tol=0, rng=0), []
    while not run.done:
        sizes.append(len(run.ask()))
        run.tell(np.ones(sizes[-1]))
    assert [size for size, _ in itertools.groupby(sizes)] == [7, 14, 28, 56]
    assert run.result.status == 0


def test_a_minimum_in_a_corner_is_reached(covariance):
    optimizer = CMAES(covariance=covariance, restarts=0, random_state=0)
    optimizer.fit(slope, bounds=BOX)
    np.testing.assert_allclose(optimizer.x_, [LOWER[0], UPPER[1], LOWER[2]], rtol=0, atol=1e-9)


@pytest.mark.parametrize(("dim", "form"), [(200, "full"), (201, "diagonal")])
def test_auto_picks_the_form_by_dimension(dim, form):
    points = {name: Spy(np.sum) for name in ("auto", "full", "diagonal")}
    for name, spy in points.items():
        CMAES(200, covariance=name).fit(spy, bounds=[(0, 1)] * dim, maxiter=25, rng=0)
    assert (points["full"].points != points["diagonal"].points).any()
    assert (points["auto"].points == points[form].points).all()
