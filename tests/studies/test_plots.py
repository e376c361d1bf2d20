import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.optimize import LinearConstraint
from scipy.stats import loguniform
from sklearn.linear_model import Ridge

from skswarm import (
    Categorical,
    Real,
    SwarmSearchCV,
    all_optimizers,
    compare,
    diagnostics,
    minimize,
    plot,
    problems,
)
from skswarm.problems import Problem

PLANE = problems.get("rastrigin", 2, shift=True)


@pytest.fixture
def ax():
    return Figure(figsize=(7, 4.2), layout="constrained").subplots()


@pytest.fixture(scope="module")
def study():
    methods = [name for name in all_optimizers() if name != "auto"][:10]
    return compare(methods, [PLANE, "booth"], repeats=5, maxfev=400, history="positions", rng=0)


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def assert_readable(ax):
    """It renders, with a labelled axis and with nothing cut off."""
    figure = ax.figure
    figure.draw_without_rendering()
    assert ax.get_xlabel()
    assert all(figure.bbox.padded(1).contains(*corner) for corner in ax.get_tightbbox().corners())


def test_convergence_ends_at_each_median(study, ax):
    display = plot.ConvergenceDisplay.from_comparison(study, "booth", ax=ax)
    assert (display.ax_, display.figure_) == (ax, ax.figure)
    medians = np.median(study.costs[1], axis=1)
    np.testing.assert_allclose([line.get_ydata()[-1] for line in ax.lines], medians, atol=1e-8)
    assert legend_of(ax) == [study.optimizers[i] for i in np.argsort(-medians)]
    assert (ax.get_yscale(), ax.get_title(), len(ax.collections)) == ("log", "booth", 10)
    assert_readable(ax)


def test_the_band_runs_from_quartile_to_quartile(ax):
    costs = np.repeat([[5.0], [1], [4], [2], [3]], 2, axis=1)
    plot.ConvergenceDisplay(np.array([1, 2]), {"a": costs}).plot(ax)
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {2, 4}


def test_convergence_shows_only_feasible_costs(ax):
    corner = LinearConstraint([[1, 1]], 1.98, np.inf)
    result = minimize(
        np.sum,
        bounds=[(0, 1)] * 2,
        constraints=corner,
        method="pso",
        maxfev=800,
        history=True,
        rng=0,
    )
    assert result.history["fun"][0] < 1.97
    costs = plot.ConvergenceDisplay.from_results(result, ax=ax).costs[""]
    assert costs.min() == result.fun > 1.97


@pytest.mark.parametrize(
    ("costs", "minimum", "scale", "lowest"),
    [
        ([100, 0], 0, "log", 1e-8),
        ([1e-15, 1e-20], 0, "log", 1e-20),
        ([-3, -900], None, "linear", -900),
        ([7, 7], 7, "linear", 1e-8),
    ],
)
def test_the_scale_suits_the_costs(ax, costs, minimum, scale, lowest):
    plot.ConvergenceDisplay(np.array([1, 2]), {"a": np.array([costs], float)}, minimum).plot(ax)
    assert (ax.get_yscale(), ax.lines[0].get_ydata().min()) == (scale, lowest)


def test_distribution_with_ten_methods(study, ax):
    plot.DistributionDisplay.from_comparison(study, PLANE, ax=ax)
    assert sorted(legend_of(ax)) == sorted(study.optimizers)
    assert_readable(ax)


def test_a_failed_run_keeps_a_distribution_short_of_one(ax):
    plot.DistributionDisplay({"a": np.array([3, np.inf, 1, 2])}).plot(ax)
    assert ax.lines[0].get_xydata().tolist() == [[1, 0], [1, 0.25], [2, 0.5], [3, 0.75], [3, 0.75]]


def test_ranks(study, ax):
    plot.RankDisplay.from_comparison(study, ax=ax)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    drawn = zip(labels, [bar.get_width() for bar in ax.patches], strict=True)
    assert list(drawn) == list(study.average_ranks().items())
    assert_readable(ax)


@pytest.mark.parametrize(
    "display", [plot.ConvergenceDisplay, plot.DistributionDisplay, plot.RankDisplay]
)
def test_odd_labels_and_failed_runs(display, ax):
    labels = ["_first", r"$\nonsense{$"]
    cases = {r"$\frac$": Problem(lambda x: x[7], [(0, 1)]), "plane": PLANE}
    with pytest.warns(RuntimeWarning):
        study = compare(dict.fromkeys(labels, "pso"), cases, repeats=2, maxfev=50, history=True)
    display.from_comparison(study, ax=ax)
    assert_readable(ax)
    assert set(labels) <= {text.get_text() for text in ax.findobj(lambda a: hasattr(a, "get_text"))}


def test_balance(study, ax):
    result = study.results[0, 0, 0]
    plot.BalanceDisplay.from_result(result, ax=ax)
    balance = diagnostics.balance(result)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), balance.exploration)
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), balance.exploitation)
    assert_readable(ax)


def test_swarm(study, ax):
    result = study.results[0, 0, 0]
    display = plot.SwarmDisplay.from_result(result, PLANE, resolution=12, ax=ax)
    assert display.costs[2, 9] == PLANE([display.grid[0][9], display.grid[1][2]])
    np.testing.assert_array_equal(ax.collections[-1].get_offsets(), np.vstack(result.positions))
    assert_readable(ax)


def test_a_swarm_by_name(ax):
    bounds = {"$C^$, F": Real(1e-12, 1e-6, log=True), "kind": Categorical(["film", "$x^$", None])}
    problem = Problem(lambda x: abs(np.log(x["$C^$, F"] / 1e-9)) + (x["kind"] is None), bounds)
    result = minimize(problem, bounds=bounds, method="pso", maxiter=3, history="positions", rng=0)
    display = plot.SwarmDisplay.from_result(result, problem, resolution=7, ax=ax)
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()) == ("$C^$, F", "log", "kind")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["film", "$x^$", "None"]
    assert ax.get_ylim() == (-0.5, 2.5)
    np.testing.assert_allclose(display.costs[:, 3], [0, 0, 1], atol=1e-12)
    farads = np.concatenate([population["$C^$, F"] for population in result.positions])
    np.testing.assert_array_equal(ax.collections[-1].get_offsets()[:, 0], farads)
    assert_readable(ax)


def test_the_animation_has_a_frame_for_each_iteration(ax, tmp_path):
    result = minimize(PLANE, bounds=PLANE.bounds, method="pso", maxiter=2, history="positions")
    display = plot.SwarmDisplay.from_result(result, PLANE, resolution=5, ax=ax)
    display.animate(Figure(figsize=(2, 2)).subplots()).save(tmp_path / "swarm.gif", "pillow")
    with Image.open(tmp_path / "swarm.gif") as gif:
        assert gif.n_frames == 3


def test_search(ax):
    X = np.random.default_rng(0).normal(size=(30, 3))
    search = SwarmSearchCV(
        Ridge(), {"alpha": loguniform(0.01, 100)}, n_iter=14, cv=2, random_state=0
    )
    plot.SearchDisplay.from_search(search.fit(X, X.sum(axis=1)), ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), search.cv_results_["mean_test_score"])
    assert ax.lines[1].get_ydata()[-1] == search.best_score_
    assert_readable(ax)


def test_search_with_several_metrics_and_a_failed_fit(ax):
    results = {"mean_test_accuracy": [0, 0, 0], "mean_test_f1": [0.5, np.nan, 0.4]}
    plot.SearchDisplay.from_search(SimpleNamespace(cv_results_=results, refit="f1"), ax=ax)
    assert ax.lines[1].get_ydata().tolist() == [0.5, 0.5, 0.5]
    assert "Failed" in legend_of(ax)


def test_mistakes(study, ax):
    plain = minimize(PLANE, bounds=PLANE.bounds, method="pso", maxfev=50)
    with pytest.raises(ValueError, match="history=True"):
        plot.ConvergenceDisplay.from_results(plain, ax=ax)
    with pytest.raises(ValueError, match="history='positions'"):
        plot.SwarmDisplay.from_result(plain, PLANE, ax=ax)
    with pytest.raises(ValueError, match="two free variables"):
        plot.SwarmDisplay.from_result(study.results[0, 0, 0], problems.get("sphere", 3), ax=ax)
    with pytest.raises(ValueError, match="Did you mean 'booth'"):
        plot.DistributionDisplay.from_comparison(study, "both", ax=ax)
    with pytest.raises(ValueError, match="fit"):
        plot.SearchDisplay.from_search(SwarmSearchCV(Ridge(), {}), ax=ax)
    with pytest.raises(TypeError, match="compare"):
        plot.RankDisplay.from_comparison(plain, ax=ax)
    with pytest.raises(TypeError, match="ax must"):
        plot.RankDisplay.from_comparison(study, ax=ax.figure)


def test_all_else_works_without_matplotlib_and_pandas():
    code = """if True:
        import sys

        class Hide:
            def find_spec(self, name, *_):
                if name in ("matplotlib", "pandas"):
                    raise ModuleNotFoundError(name)

        sys.meta_path.insert(0, Hide())
        import skswarm

        study = skswarm.compare(["pso", "de"], ["booth"], repeats=2, maxfev=99, history=True)
        print(study, skswarm.diagnostics.balance(study.results[0, 0, 0]))
        skswarm.plot.RankDisplay.from_comparison(study)
    """
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "exploration" in finished.stdout
    assert finished.stderr.endswith("needs matplotlib: pip install matplotlib\n")
