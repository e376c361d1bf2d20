"""What the NumPy readings of the update rules share: the random stream and a way to compare."""

import numpy as np
from reseeding import moved
from scipy.special import ndtri

# Lopsided, so that a rule which mixes up its variables or assumes a centred box is caught.
LOWER = np.array([-3.0, 1.0, -20.0])
UPPER = np.array([5.0, 2.5, 4.0])
WIDTH = UPPER - LOWER
DIM = len(LOWER)


def bumpy(x):
    z = (x - [4.6, 1.2, -7.0]) / WIDTH
    return float(np.sum(10 * z**2 - np.cos(9 * z)))


class Stream:
    """Eight interleaved xoshiro256+ generators: the numbers that a run without x0 draws."""

    def __init__(self, seed):
        self._state = (
            np.random.SeedSequence(moved(seed)).generate_state(32, np.uint64).reshape(4, 8)
        )
        self._waiting = []

    def _step(self):
        a, b, c, d = self._state
        self._waiting += ((((a + d) >> np.uint64(12)) + 0.5) / 2**52).tolist()
        shifted = b << np.uint64(17)
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d[:] = (d << np.uint64(45)) | (d >> np.uint64(19))

    def uniform(self, *shape):
        count = int(np.prod(shape, dtype=int))
        while len(self._waiting) < count:
            self._step()
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return np.reshape(taken, shape)[()]

    def normal(self, *shape):
        return ndtri(self.uniform(*shape))

    def below(self, n):
        return int(self.uniform() * n)

    def other_than(self, excluded, n):
        index = self.below(n - 1)
        return index + (index >= excluded)

    def permutation(self, n):
        order = np.arange(n)
        for i in range(n - 1, 0, -1):
            j = self.below(i + 1)
            order[[i, j]] = order[[j, i]]
        return order

    def sample(self, *count):
        return LOWER + self.uniform(*count, DIM) * WIDTH


def assert_same_points(
    optimizer, reading, iterations=25, fun=bumpy, seed=3, atol=1e-9, **arguments
):
    """`reading(stream, evaluate, iterations)` must evaluate the points that the optimizer asks for.

    In iteration t, counted from 0, the rule's progress is t / iterations.
    `arguments` go to the optimizer's `start`.
    """
    expected = []

    def evaluate(points):
        expected.extend(np.array(points, ndmin=2))
        return np.apply_along_axis(lambda x: float(fun(x)), -1, points)[()]

    reading(Stream(seed), evaluate, iterations)

    asked = []
    arguments = {"bounds": np.transpose([LOWER, UPPER]), "tol": 0} | arguments
    run = optimizer.start(maxiter=iterations, rng=seed, **arguments)
    while not run.done:
        asked.extend(run.ask())
        run.tell([fun(x) for x in run.ask()])
    assert len(asked) > iterations
    np.testing.assert_allclose(asked, expected, rtol=0, atol=atol)
