import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from reseeding import in_most_seeds

from skswarm import CSO, PSO, DimensionWisePSO, compare, problems, self_tune
from skswarm.problems import Problem

SPHERE = problems.get("sphere", 4, shift=True)
EFFORT = {"repeats": 2, "maxfev": 200, "rng": 0}


def tune(optimizer, cases=(SPHERE,), **arguments):
    return self_tune(optimizer, cases, **EFFORT | {"trials": 15} | arguments)


def test_every_method_with_numeric_parameters_tunes_itself(optimizer):
    before = optimizer.get_params()
    try:
        tuned = tune(optimizer, trials=10, repeats=1)
    except ValueError as error:
        assert "no parameter set to a number" in str(error)
        assert not any(type(value) in (int, float) for value in before.values())
        return
    record = pd.DataFrame(tuned.tuning_)
    assert len(record) == 10
    assert np.isfinite(record["score"]).all()
    best = record["score"].argmin()
    assert all(getattr(tuned, name) == tuned.tuning_[name][best] for name in record.columns[2:])
    assert type(tuned) is type(optimizer)
    assert optimizer.get_params() == before
    assert not hasattr(optimizer, "tuning_")


def test_the_score_is_the_mean_plus_the_standard_deviation():
    cases = [SPHERE, problems.get("styblinski_tang", 3)]
    tuned = tune(PSO(), cases)
    study = compare([PSO(), tuned], cases, **EFFORT)
    figures = study.costs.mean(axis=2) + study.costs.std(axis=2, ddof=1)
    start, end = (figures - np.c_[study.minima] + 1e-8).T
    change = np.log2(end / start)
    expected = [0, np.mean(change / (1 + abs(change)))]
    scores = tuned.tuning_["score"]
    assert [scores[0], scores.min()] == pytest.approx(expected)


def test_a_start_that_fails_is_no_baseline():
    calls = itertools.count()
    fails_once = Problem(lambda x: SPHERE(x) if next(calls) else x[7], SPHERE.bounds)
    scores = tune(PSO(), [fails_once]).tuning_["score"]
    assert scores[:2].tolist() == [np.inf, 0]
    assert np.all(abs(scores[1:]) < 1)


def test_only_improvements_are_adopted():
    record = tune(PSO(), trials=30).tuning_
    expected = [all(score < record["score"][:i]) for i, score in enumerate(record["score"])]
    assert record["adopted"].tolist() == expected
    assert sum(expected) > 1


def test_negative_costs_with_an_unknown_minimum():
    problem = Problem(lambda x: SPHERE(x) - 1e6, SPHERE.bounds)
    tuned = tune(PSO(inertia=1.5), [problem], parameters="inertia")
    start, end = compare([PSO(inertia=1.5), tuned], [problem], **EFFORT).costs.mean(axis=2)[0]
    assert end < start


@in_most_seeds(4, of=12)
def test_a_gain_carries_over_to_other_problems(seed):
    start = DimensionWisePSO(inertia=0.9, noise=0.9)
    tuned = tune(start, trials=40, maxfev=600, rng=seed)
    others = [
        problems.get(name, 6, shift=True, rng=seed) for name in ("ackley", "rosenbrock", "griewank")
    ]
    study = compare([tuned, start], others, repeats=8, maxfev=900, rng=100 + seed)
    assert study.dominance()[:, 0, 1].all()


@in_most_seeds(2, of=4)
def test_dpsos_defaults_beat_the_papers_values_with_five_particles(seed):
    papers = DimensionWisePSO.preset(14).set_params(decimals=None)
    unseen = problems.suite("dpso", 14)
    means = compare([DimensionWisePSO(5), papers], unseen, repeats=5, rng=seed).costs.mean(axis=2)
    assert (means[:, 0] < means[:, 1]).sum() > len(unseen) / 2


def test_ranges_are_kept_and_other_parameters_left_alone():
    ranges = {"inertia": (0.2, 0.6), "population_size": (5, 9)}
    tuned = tune(PSO(7, inertia=(0.5, 0.3), topology="ring"), parameters=ranges)
    inertias, sizes = np.array(tuned.tuning_["inertia"]), tuned.tuning_["population_size"]
    assert inertias.shape == (15, 2)
    assert 0.2 <= inertias.min() < inertias.max() <= 0.6
    assert all(type(size) is int and 5 <= size <= 9 for size in sizes)
    assert (tuned.topology, tuned.velocity_limit) == ("ring", 0.2)


def test_parameters_left_at_none_are_tuned():
    record = tune(CSO()).tuning_
    assert record["population_size"][0] is None
    assert len(set(record["social"])) > 5


def test_a_small_space_ends_early_and_repeats_nothing():
    record = tune(PSO(6), parameters={"population_size": (5, 7)}, trials=1000).tuning_
    assert sorted(record["population_size"]) == [5, 6, 7]


def test_settings_that_the_method_refuses_take_no_trial():
    record = tune(PSO(constriction=True), parameters={"social": (1, 3)}).tuning_
    assert len(record["social"]) == 15
    assert min(record["social"][1:]) + 2.05 > 4


def test_one_seed_gives_one_record():
    expected = tune(PSO()).tuning_["score"]
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(tune(PSO(), workers=pool).tuning_["score"], expected)
    np.testing.assert_array_equal(tune(PSO(random_state=0), rng=None).tuning_["score"], expected)


def test_progress_bar(capsys):
    tune(PSO(), disp=True)
    assert "15/15" in capsys.readouterr().err


def test_it_raises_if_no_setting_works():
    with pytest.raises(RuntimeError, match="IndexError"):
        tune(PSO(), [Problem(lambda x: x[7], [(0, 1)])])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": ["inertai"]}, "Did you mean 'inertia'"),
        ({"parameters": []}, "parameters is empty"),
        ({"parameters": ["topology"]}, "not numeric"),
        ({"parameters": ["final_population_size"]}, "give a range"),
        ({"parameters": {"inertia": (1, 0)}}, r"\(low, high\)"),
        ({"parameters": {"inertia": (0, 9)}}, "at most 2"),
        ({"trials": 0}, "trials"),
    ],
)
def test_mistakes_are_refused_before_any_evaluation(arguments, message):
    calls = []
    with pytest.raises(ValueError, match=message):
        tune(PSO(), [Problem(calls.append, [(0, 1)])], **arguments)
    assert not calls
