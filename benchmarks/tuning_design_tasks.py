"""The tasks that the search's design is tuned on. None of them is reported."""

from scipy.stats import loguniform, randint, uniform
from sklearn import datasets
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression, SGDClassifier, SGDRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import scale
from sklearn.svm import NuSVC, NuSVR
from sklearn.tree import ExtraTreeClassifier
from tuning_tasks import Task, neg_brier_score, r2, roc_auc


def sparse_logistic() -> Task:
    space = {
        "C": loguniform(2e-3, 1e4),
        "l1_ratio": [0.0, 1.0],
        "tol": loguniform(1e-4, 1e-1),
        "intercept_scaling": loguniform(0.1, 10),
        "class_weight": [None, "balanced"],
    }
    X, y = datasets.make_classification(260, 50, n_informative=3, flip_y=0.1, random_state=3)
    return Task(LogisticRegression(solver="liblinear", random_state=0), space, X, y, roc_auc)


def sparse_margin() -> Task:
    space = {
        "loss": ["squared_hinge", "hinge", "huber", "log_loss"],
        "penalty": ["l2", "l1", None],
        "alpha": loguniform(1e-7, 3),
        "learning_rate": ["adaptive", "invscaling"],
        "eta0": loguniform(1e-4, 0.3),
        "fit_intercept": [True, False],
    }
    X, y = datasets.make_classification(300, 25, n_informative=3, flip_y=0.15, random_state=11)
    return Task(SGDClassifier(max_iter=8, tol=None, random_state=1), space, X, y, roc_auc)


def diverging_steps() -> Task:
    space = {
        "loss": ["squared_error", "huber", "epsilon_insensitive"],
        "penalty": ["l2", "l1", "elasticnet"],
        "alpha": loguniform(1e-6, 10),
        "eta0": loguniform(1e-4, 1),
        "power_t": uniform(0, 0.7),
        "epsilon": loguniform(0.01, 2),
        "average": [False, True],
    }
    X, y = datasets.make_regression(240, 40, n_informative=6, noise=70, random_state=5)
    return Task(SGDRegressor(max_iter=6, tol=None, random_state=0), space, X, scale(y), r2)


def kernel_ridge() -> Task:
    space = {
        "kernel": ["rbf", "laplacian", "polynomial"],
        "alpha": loguniform(1e-6, 100),
        "gamma": loguniform(1e-4, 10),
        "degree": [2, 3, 5],
        "coef0": loguniform(0.1, 10),
    }
    X, y = datasets.make_friedman2(130, noise=80, random_state=2)
    return Task(KernelRidge(), space, scale(X), scale(y), r2)


def nu_classes() -> Task:
    """Fits fail where nu is too large for the rarer class."""
    space = {
        "nu": uniform(0.01, 0.9),
        "kernel": ["rbf", "poly", "sigmoid", "linear"],
        "gamma": loguniform(1e-4, 3),
        "coef0": uniform(-1, 3),
    }
    X, y = datasets.make_classification(200, 10, weights=[0.65], flip_y=0.1, random_state=8)
    return Task(NuSVC(max_iter=500), space, X, y, roc_auc)


def nu_curve() -> Task:
    space = {"nu": uniform(0.02, 0.97), "C": loguniform(1e-2, 1e3), "gamma": loguniform(1e-4, 10)}
    X, y = datasets.make_friedman1(150, 7, noise=1.5, random_state=4)
    return Task(NuSVR(max_iter=500), space, scale(X), scale(y), r2)


def random_tree() -> Task:
    space = {
        "criterion": ["gini", "entropy"],
        "max_depth": randint(1, 25),
        "min_samples_leaf": randint(1, 50),
        "max_features": uniform(0.05, 0.95),
        "min_impurity_decrease": loguniform(1e-6, 0.2),
    }
    X, y = datasets.make_hastie_10_2(n_samples=900, random_state=1)
    return Task(ExtraTreeClassifier(random_state=0), space, X[:, :6], 1 * (y > 0), neg_brier_score)


def near_values() -> Task:
    space = {
        "n_neighbors": randint(1, 70),
        "weights": ["uniform", "distance"],
        "p": uniform(1, 4),
    }
    X, y = datasets.make_friedman3(170, noise=0.15, random_state=6)
    return Task(KNeighborsRegressor(algorithm="kd_tree"), space, scale(X), scale(y), r2)


DESIGN_TASKS = {
    task.__name__: task
    for task in (
        sparse_logistic,
        sparse_margin,
        diverging_steps,
        kernel_ridge,
        nu_classes,
        nu_curve,
        random_tree,
        near_values,
    )
}
