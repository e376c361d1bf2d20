"""How the search moves: its optimizers, metrics, failures and limits."""

import time

import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy.stats import loguniform, randint, uniform
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import ParameterSampler

from skswarm import PSO, all_optimizers

PLANE = {"a": uniform(), "b": uniform()}
failures_allowed = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.FitFailedWarning", "ignore:One or more of the"
)


def bowl(a, b, **_):
    return -((a - 0.3) ** 2) - (b - 0.6) ** 2


def both_ends(estimator, X):
    return {"high": estimator.a, "low": -estimator.a}


def fails_when(is_failure):
    """A formula that raises on the calls, counted from 0, for which `is_failure` holds."""
    calls = []

    def formula(a, **_):
        calls.append(a)
        if is_failure(len(calls) - 1):
            raise ValueError("no such model")
        return a

    return formula


def exceeds(goal, tune, space, formula, **options):
    """Whether a search finds a score above the goal. It is cut short as soon as it has."""

    def cut_short(**params):
        if (score := formula(**params)) > goal:
            raise InterruptedError
        return score

    try:
        tune(space, cut_short, error_score="raise", **options)
    except InterruptedError:
        return True
    return False


def test_the_default_beats_random_search_on_a_mixed_space(tune):
    def score(a, b, c):
        return -((np.log10(a) - 1) ** 2) - (b - 12) ** 2 / 50 - "wxyz".index(c)

    space = {"a": loguniform(1e-3, 1e3), "b": randint(1, 40), "c": list("zwyx")}
    ours = [tune(space, score, n_iter=40, random_state=seed).best_score_ for seed in range(4)]
    random = [
        max(score(**params) for params in ParameterSampler(space, 40, random_state=seed))
        for seed in range(10)
    ]
    assert np.mean(ours) > np.mean(random) / 10


@in_most_seeds(16, of=20)
def test_the_default_usually_leaves_a_category_that_is_only_fair(tune, seed):
    def score(a, b, c):
        return {"flat": 0.8, "poor": 0.1, "peaked": 1 + 4 * bowl(a, b)}[c]

    space = PLANE | {"c": ["flat", "poor", "peaked"]}
    assert exceeds(0.8, tune, space, score, random_state=seed)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_the_scale_of_the_score_does_not_matter(tune, scale):
    search = tune(PLANE, lambda **params: scale * bowl(**params), n_iter=30)
    assert bowl(**search.best_params_) > -1e-3


def test_strict_floating_point_settings_change_nothing(tune):
    with np.errstate(all="raise"):
        strict = tune(PLANE, bowl, n_iter=40)
    assert strict.cv_results_["params"] == tune(PLANE, bowl, n_iter=40).cv_results_["params"]


def test_a_long_search_keeps_its_budget_and_its_aim(tune):
    search = tune(PLANE, bowl, n_iter=250)
    assert len({tuple(params.values()) for params in search.cv_results_["params"]}) == 250
    assert search.best_score_ > -1e-4


@pytest.mark.parametrize("n_iter", [1, 2, 13])
def test_rounds_are_numbered_from_zero(tune, n_iter):
    rounds = tune(PLANE, bowl, n_iter=n_iter).cv_results_["iter"]
    assert rounds.shape == (n_iter,)
    assert rounds[0] == 0
    assert set(np.diff(rounds)) <= {0, 1}


@pytest.mark.parametrize("name", all_optimizers())
def test_every_named_optimizer_spends_the_budget_in_several_rounds(tune, name):
    results = tune(PLANE | {"c": ["x", "y"]}, bowl, n_iter=24, optimizer=name.upper()).cv_results_
    assert len({tuple(params.values()) for params in results["params"]}) == 24
    assert len(results["params"]) == 24
    assert results["iter"][-1] >= 1


def test_every_optimizer_instance_searches_one_parameter(tune, optimizer):
    search = tune({"a": uniform()}, n_iter=9, optimizer=optimizer, initial_params={"a": 0.5})
    assert len(set(search.cv_results_["param_a"])) == 9


def test_a_named_optimizer_climbs(tune):
    scores = tune(PLANE, bowl, n_iter=100, optimizer="pso").cv_results_["mean_test_score"]
    assert np.median(scores[-20:]) > np.median(scores[:20]) / 3


def test_a_given_optimizer_keeps_its_size_and_its_seed(tune):
    optimizer = PSO(population_size=7, random_state=3)
    before = dict(vars(optimizer))
    first, second = (
        tune(PLANE, bowl, n_iter=14, optimizer=optimizer, random_state=None).cv_results_
        for _ in range(2)
    )
    assert np.sum(first["iter"] == 0) == 7
    assert first["params"] == second["params"]
    assert vars(optimizer) == before


@pytest.mark.parametrize("seed", [int, np.random.RandomState, np.random.default_rng])
def test_one_seed_gives_one_search_and_leaves_numpy_alone(tune, seed):
    before = np.random.get_state()[1:3]  # noqa: NPY002
    first, again, other = (
        tune(PLANE, bowl, n_iter=14, random_state=seed(number)).cv_results_["params"]
        for number in (0, 0, 1)
    )
    assert first == again != other
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


@pytest.mark.parametrize(
    "scoring",
    [both_ends, {"high": lambda model, X: model.a, "low": lambda model, X: -model.a}],
    ids=["callable", "dict"],
)
class TestSeveralMetrics:
    @pytest.mark.parametrize(
        ("options", "end"),
        [
            ({"refit": "high"}, 1),
            ({"refit": "low"}, 0),
            ({"refit": False, "guide_metric": "low"}, 0),
            ({"refit": lambda results: 0, "guide_metric": "high"}, 1),
            ({"refit": "high", "guide_metric": "low"}, 0),
            ({"refit": lambda results: 0}, 1),
        ],
    )
    def test_the_named_one_steers(self, tune, scoring, options, end):
        results = tune({"a": uniform()}, scoring=scoring, n_iter=20, **options).cv_results_
        assert np.array_equal(results["mean_test_high"], -results["mean_test_low"])
        assert abs(np.median(results["mean_test_high"][-8:]) - end) < 0.2

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"refit": False}, "Set guide_metric"),
            ({"refit": False, "guide_metric": "hihg"}, "Did you mean 'high'"),
            ({"refit": True, "guide_metric": "low"}, "refit must be set"),
            ({"refit": "other"}, "refit must be set"),
        ],
    )
    def test_one_must_be_named(self, tune, scoring, options, message):
        fits = []
        with pytest.raises(ValueError, match=message):
            tune(PLANE, lambda **params: fits.append(params), scoring=scoring, **options)
        assert len(fits) <= (12 if callable(scoring) else 0)

    @failures_allowed
    def test_failed_rounds_have_every_metric(self, tune, scoring):
        formula = fails_when(lambda call: call < 14)
        options = {"scoring": scoring, "refit": "low", "return_train_score": True}
        results = tune({"a": uniform()}, formula, n_iter=22, **options).cv_results_
        for column in ("mean_test_high", "mean_test_low", "mean_train_low"):
            assert np.isnan(results[column]).tolist() == [True] * 14 + [False] * 8


@pytest.mark.parametrize("optimizer", [None, "pso"])
@pytest.mark.parametrize("failed", [range(14), range(8, 22), range(14, 30)])
def test_rounds_in_which_every_fit_fails_keep_their_rows(tune, optimizer, failed):
    formula = fails_when(lambda call: call in failed)
    with pytest.warns((FitFailedWarning, UserWarning)) as caught:
        search = tune({"a": uniform()}, formula, n_iter=30, optimizer=optimizer)
    results = search.cv_results_
    assert {len(column) for column in results.values()} == {30}
    assert np.flatnonzero(np.isnan(results["mean_test_score"])).tolist() == list(failed)
    assert set(results["rank_test_score"][failed]) == {31 - len(failed)}
    assert search.best_score_ == search.best_params_["a"]
    messages = [str(warning.message) for warning in caught]
    [report] = [message for message in messages if "no such model" in message]
    assert f"{len(failed)} fits failed out of a total of 30" in report
    assert sum("non-finite" in message for message in messages) == 1


@failures_allowed
@pytest.mark.parametrize("error_score", [np.nan, 0])
def test_the_search_steers_away_from_failures(tune, error_score):
    def score(a, **_):
        if a > 0.5:
            raise ValueError
        return -1 - (a - 0.2) ** 2

    search = tune(PLANE, score, n_iter=30, error_score=error_score, refit=False)
    assert np.mean(search.cv_results_["param_a"][-16:] > 0.5) < 0.2


@pytest.mark.filterwarnings("ignore:Scoring failed", "ignore:One or more of the")
@pytest.mark.parametrize("error_score", [np.nan, 0])
@pytest.mark.parametrize("form", ["one", "dict", "callable"])
def test_a_failure_in_scoring_is_steered_away_from_and_never_wins(tune, error_score, form):
    def score(model, X):
        return -1 - (model.a - 0.2) ** 2 if model.a < 0.5 else 1 / 0

    scoring = {"one": score, "dict": {"own": score}, "callable": lambda *a: {"own": score(*a)}}
    options = {"scoring": scoring[form], "refit": "own", "error_score": error_score}
    search = tune(PLANE, n_iter=18, **options)
    assert (search.failed_ == (search.cv_results_["param_a"] >= 0.5)).all()
    assert search.failed_[10:].sum() <= 3
    assert search.best_score_ == score(search.best_estimator_, None)


def test_a_true_score_that_equals_error_score_wins(tune):
    assert tune({"a": [-1, 0]}, lambda a, **_: a, error_score=0).best_params_ == {"a": 0}


@failures_allowed
def test_a_search_with_no_score_has_no_winner(tune):
    with pytest.raises(ValueError, match="No candidate has a score"):
        tune(PLANE, lambda **_: np.nan, n_iter=3)


def test_a_search_in_which_everything_fails_raises(tune):
    with pytest.raises(ValueError, match=r"(?s)All the 36 fits failed.*no such model"):
        tune(PLANE, fails_when(lambda call: True), n_iter=18, cv=2)


def test_error_score_raise_lets_the_error_through(tune):
    with pytest.raises(ValueError, match=r"^no such model$"):
        tune(PLANE, fails_when(lambda call: call == 15), error_score="raise")


@pytest.mark.parametrize("seconds", [0.5, 3, 17])
def test_no_candidate_starts_after_maxtime(tune, monkeypatch, seconds):
    fits = []
    monkeypatch.setattr(time, "monotonic", lambda: len(fits))

    def one_second(a, **_):
        fits.append(a)
        return a

    search = tune(PLANE, one_second, n_iter=10**9, maxtime=seconds, initial_params={"a": 0.25})
    assert {len(column) for column in search.cv_results_.values()} == {np.ceil(seconds)}
    assert search.cv_results_["params"][0] == {"a": 0.25}
    assert search.best_estimator_.score_ == max(fits)


@pytest.mark.parametrize("optimizer", [None, "random", "gwo"])
def test_an_endless_budget_ends_with_the_space(tune, optimizer):
    space = {"a": range(6), "b": range(6)}
    search = tune(space, bowl, n_iter=10**9, maxtime=1e6, optimizer=optimizer)
    assert len(search.cv_results_["params"]) == 36


def test_a_time_limit_that_is_not_reached_changes_nothing(tune):
    free, limited = (tune(PLANE, bowl, n_iter=20, maxtime=t).cv_results_ for t in (np.inf, 1e6))
    assert free["params"] == limited["params"]
    assert np.array_equal(free["iter"], limited["iter"])


def test_verbose_shows_progress_and_the_default_is_silent(tune, capsys):
    tune(PLANE, bowl, n_iter=14)
    assert capsys.readouterr() == ("", "")
    search = tune(PLANE, bowl, n_iter=14, verbose=1)
    assert f"14 of 14 candidates, best score {search.best_score_:.6g}" in capsys.readouterr().out


@pytest.mark.parametrize("width", [1, 3, 16])
@in_most_seeds(3, of=5)
def test_batch_size_sets_every_round_and_the_model_still_steers(tune, width, seed):
    def closeness(a, b, c):
        return -np.hypot(a - 0.3, b - 0.8)

    space = {"a": uniform(), "b": uniform()}
    results = tune(space, closeness, n_iter=48, batch_size=width, random_state=seed).cv_results_
    assert set(np.bincount(results["iter"])) == {width}
    assert results["mean_test_score"].max() > -0.015  # which 3% of random searches reach


def test_batch_size_widens_an_optimizer(tune):
    search = tune(PLANE, bowl, n_iter=48, batch_size=24, optimizer="pso")
    assert np.bincount(search.cv_results_["iter"])[0] == 24


@in_most_seeds(13, of=20)  # the model alone finds it in under half of the searches
def test_the_brink_of_a_collapse_is_searched(tune, seed):
    """The penalty `a` does nothing until it helps a little, just before it ruins the fit."""

    def formula(a, b, c):
        if a > 0.88:
            return -10.0
        return -abs(b - 0.5) / 5 + 0.02 * np.sin(997 * (a + b + c)) + 0.3 * (a > 0.83)

    space = {"a": uniform(), "b": uniform(), "c": uniform()}
    assert exceeds(0.1, tune, space, formula, n_iter=40, random_state=seed)
