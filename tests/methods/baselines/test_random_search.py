import numpy as np
from reference import assert_same_points

from skswarm import RandomSearch, minimize


def test_steps():
    def reading(stream, evaluate, iterations):
        for _ in range(iterations + 1):
            evaluate(stream.sample(6))

    assert_same_points(RandomSearch(6), reading)


def test_it_never_converges():
    result = minimize(
        lambda x: x[0], bounds=[(0, 1)], integrality=[True], method=RandomSearch(2), maxfev=2000
    )
    assert result.nfev == 2000


def test_the_positions_are_the_fresh_sample():
    run = RandomSearch(6).start([(0, 1)] * 2, maxiter=3, history="positions", rng=0)
    asked = []
    while not run.done:
        asked.append(run.ask())
        run.tell(asked[-1].sum(axis=1))
    np.testing.assert_array_equal(run.result.positions, asked)
