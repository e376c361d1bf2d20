"""Small tuning tasks on data that scikit-learn ships or generates."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import loguniform, randint, rankdata, uniform
from sklearn import config_context, datasets
from sklearn.base import clone, is_classifier
from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingRegressor, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.kernel_approximation import RBFSampler
from sklearn.linear_model import ElasticNet, SGDClassifier
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler, scale
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeRegressor


# scikit-learn's scorers spend longer checking their input than these fits take.
def r2(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    return 1 - np.mean((model.predict(X) - y) ** 2) / y.var()


def accuracy(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    return np.mean(model.predict(X) == y)


def neg_brier_score(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    return -np.mean((model.predict_proba(X)[:, 1] - y) ** 2)


def roc_auc(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    ranks = rankdata(model.decision_function(X))[y == 1]
    return (ranks.mean() - (len(ranks) + 1) / 2) / np.sum(y == 0)


@dataclass
class Task:
    estimator: Any
    space: dict[str, Any]
    X: np.ndarray
    y: np.ndarray
    scorer: Callable[[Any, np.ndarray, np.ndarray], float]
    n_folds: int = 2

    @property
    def splitter(self) -> Any:
        kind = StratifiedKFold if is_classifier(self.estimator) else KFold
        return kind(self.n_folds, shuffle=True, random_state=0)

    @functools.cached_property
    def folds(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return list(self.splitter.split(self.X, self.y))

    def score(self, params: dict[str, Any], fold: int | None = None) -> float:
        """The score on one fold or the mean on all, or NaN if a fit fails."""
        folds = self.folds if fold is None else [self.folds[fold]]
        model = clone(self.estimator).set_params(**clone(params, safe=False))
        scorer, X, y = self.scorer, self.X, self.y
        unchecked = config_context(assume_finite=True, skip_parameter_validation=True)
        with warnings.catch_warnings(action="ignore"), unchecked:
            try:
                scores = [scorer(model.fit(X[a], y[a]), X[b], y[b]) for a, b in folds]
            except ValueError:
                return np.nan
        return float(np.mean(scores))


def boosting() -> Task:
    space = {
        "learning_rate": loguniform(0.01, 1),
        "n_estimators": randint(4, 17),
        "max_depth": randint(1, 7),
        "min_samples_leaf": randint(1, 40),
        "subsample": uniform(0.3, 0.7),
        "max_features": uniform(0.1, 0.9),
    }
    X, y = datasets.make_friedman1(240, noise=1.0, random_state=0)
    return Task(GradientBoostingRegressor(random_state=0), space, X, y, r2)


def forest() -> Task:
    space = {
        "criterion": ["gini", "entropy"],
        "max_depth": randint(1, 13),
        "max_features": uniform(0.05, 0.95),
        "min_samples_leaf": randint(1, 30),
        "bootstrap": [True, False],
        "class_weight": [None, "balanced"],
    }
    X, y = datasets.make_classification(
        240, 12, n_informative=6, weights=[0.7], flip_y=0.03, random_state=0
    )
    return Task(RandomForestClassifier(5, random_state=0), space, X, y, neg_brier_score)


def tree() -> Task:
    space = {
        "splitter": ["best", "random"],
        "max_depth": randint(1, 16),
        "min_samples_split": randint(2, 60),
        "min_samples_leaf": randint(1, 40),
        "max_features": uniform(0.1, 0.9),
        "ccp_alpha": loguniform(1e-5, 0.1),
    }
    X, y = datasets.make_friedman3(500, noise=0.1, random_state=0)
    return Task(DecisionTreeRegressor(random_state=0), space, X, scale(y), r2)


def linear() -> Task:
    space = {
        "loss": ["hinge", "log_loss", "modified_huber", "perceptron"],
        "penalty": ["l2", "l1", "elasticnet"],
        "alpha": loguniform(1e-6, 1),
        "l1_ratio": uniform(0, 1),
        "learning_rate": ["constant", "optimal", "invscaling"],
        "eta0": loguniform(1e-4, 1),
        "average": [False, True],
    }
    X, y = datasets.make_classification(
        400, 40, n_informative=5, n_clusters_per_class=1, flip_y=0.08, random_state=0
    )
    return Task(SGDClassifier(max_iter=15, tol=None, random_state=0), space, X, y, roc_auc)


def neighbours() -> Task:
    steps = [("scale", "passthrough"), ("pca", PCA()), ("knn", KNeighborsClassifier())]
    space = {
        "scale": ["passthrough", StandardScaler(), MinMaxScaler()],
        "pca__n_components": randint(2, 41),
        "pca__whiten": [False, True],
        "knn__n_neighbors": randint(1, 41),
        "knn__weights": ["uniform", "distance"],
        "knn__p": [1, 2],
    }
    X, y = datasets.load_digits(return_X_y=True)
    return Task(Pipeline(steps), space, X[::6], y[::6], accuracy)


def network() -> Task:
    space = {
        "hidden_layer_sizes": [(8,), (32,), (16, 8), (32, 16)],
        "activation": ["relu", "tanh", "logistic"],
        "alpha": loguniform(1e-5, 10),
        "learning_rate_init": loguniform(1e-4, 0.5),
        "beta_1": uniform(0.5, 0.49),
        "batch_size": [50, 75, 150],
    }
    X, y = datasets.make_friedman1(300, 6, noise=0.5, random_state=1)
    return Task(MLPRegressor(max_iter=12, random_state=0), space, scale(X), scale(y), r2)


def svr() -> Task:
    space = {
        "kernel": ["rbf", "poly", "sigmoid"],
        "C": loguniform(1e-2, 1e2),
        "gamma": loguniform(1e-4, 1),
        "epsilon": loguniform(1e-2, 1),
        "degree": [2, 3, 4],
        "coef0": uniform(0, 2),
    }
    X, y = datasets.load_diabetes(return_X_y=True)
    return Task(SVR(max_iter=1000), space, scale(X[:240]), scale(y[:240]), r2)


def pipeline() -> Task:
    steps = [("scale", "passthrough"), ("select", SelectKBest()), ("svc", SVC(max_iter=2000))]
    space = {
        "scale": [StandardScaler(), MinMaxScaler()],
        "select__k": randint(1, 31),
        "svc__kernel": ["linear", "rbf", "poly"],
        "svc__C": loguniform(1e-3, 1e3),
        "svc__gamma": loguniform(1e-4, 10),
    }
    X, y = datasets.make_classification(270, 30, n_informative=6, n_classes=3, random_state=0)
    return Task(Pipeline(steps), space, X, y, accuracy)


def elastic_net() -> Task:
    space = {"alpha": loguniform(1e-4, 10), "l1_ratio": uniform(0, 1), "positive": [False, True]}
    X, y = datasets.make_regression(160, 90, n_informative=12, noise=60, random_state=0)
    return Task(ElasticNet(max_iter=200), space, X, scale(y), r2)


def features() -> Task:
    steps = [
        ("scale", "passthrough"),
        ("rbf", RBFSampler(random_state=0)),
        ("sgd", SGDClassifier(max_iter=10, tol=None, penalty="elasticnet", random_state=0)),
    ]
    space = {
        "scale": [StandardScaler(), MinMaxScaler()],
        "rbf__gamma": loguniform(1e-4, 10),
        "rbf__n_components": randint(5, 80),
        "sgd__loss": ["hinge", "log_loss", "modified_huber"],
        "sgd__alpha": loguniform(1e-7, 0.1),
        "sgd__l1_ratio": uniform(0, 1),
        "sgd__learning_rate": ["constant", "invscaling"],
        "sgd__eta0": loguniform(1e-3, 10),
        "sgd__power_t": uniform(0.1, 0.8),
        "sgd__average": [False, True],
    }
    X, y = datasets.load_breast_cancer(return_X_y=True)
    return Task(Pipeline(steps), space, X, y, roc_auc)


TASKS = {
    task.__name__: task
    for task in (
        boosting,
        forest,
        tree,
        linear,
        elastic_net,
        neighbours,
        network,
        svr,
        pipeline,
        features,
    )
}
