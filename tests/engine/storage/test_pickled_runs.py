"""Pickles of ask/tell runs whose path a later release would not take."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from shorthand import BOX, bowl

import skswarm


def half_finished(**arguments):
    run, told = skswarm.PSO(10).start(BOX, maxfev=200, rng=0, **arguments), []
    for _ in range(5):
        told.extend(run.ask())
        run.tell([bowl(x) for x in run.ask()])
    return run, np.array(told), run.ask()


@pytest.fixture
def change_the_plan(monkeypatch):
    """Unpickling then meets a swarm that moves otherwise."""
    checked = skswarm.PSO._checked_parameters

    def changed(self):
        return checked(self) | {"cognitive": 0.1, "social": 0.1}

    return lambda: monkeypatch.setattr(skswarm.PSO, "_checked_parameters", changed)


@pytest.mark.parametrize("stored", [False, True], ids=["in the pickle", "in a checkpoint"])
def test_another_plan_goes_on_from_all_that_was_told(stored, change_the_plan, tmp_path):
    run, told, waiting = half_finished(checkpoint=tmp_path / "run.db" if stored else None)
    saved, before = pickle.dumps(run), run.result
    del run
    change_the_plan()
    run = pickle.loads(saved)
    assert (run.result.nfev, run.result.fun) == (50, before.fun)
    run.tell([bowl(x) for x in waiting])
    assert run.result.fun == min(map(bowl, [*told, *waiting]))
    if not stored:
        best_told = told[np.argsort(list(map(bowl, told)))[:10]]
        assert_array_equal(run.ask(), best_told)
    while not run.done:
        run.tell([bowl(x) for x in run.ask()])
    assert run.result.nfev == 200


def test_a_newer_format_is_refused(monkeypatch):
    run = half_finished()[0]
    state = run.__getstate__() | {"format": 99}
    monkeypatch.setattr(type(run), "__getstate__", lambda self: state)
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        pickle.loads(pickle.dumps(run))
