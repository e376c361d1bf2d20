"""Every method, by name. A line here also enrols it in the shared tests."""

import importlib
from typing import Any

from skswarm._checks import nearest_hint, plain_word
from skswarm._methods.base import Optimizer
from skswarm._methods.deferred import for_own_use, join_sklearn

# Each is imported when it is first asked for.
_CLASSES = {
    "auto": "auto.auto.Auto",
    "pso": "swarms.pso.PSO",
    "clpso": "swarms.clpso.CLPSO",
    "dpso": "swarms.dpso.DimensionWisePSO",
    "spso": "swarms.smoothed.SmoothedPSO",
    "apso": "swarms.smoothed.AdaptiveSmoothedPSO",
    "cso": "swarms.cso.CSO",
    "qpso": "swarms.qpso.QPSO",
    "psmsao": "swarms.psmsao.PSMSAO",
    "upso": "swarms.upso.UPSO",
    "fips": "swarms.fips.FIPS",
    "fdr": "swarms.fdr.FDRPSO",
    "cpso-h": "swarms.cpso.CPSOH",
    "de": "evolution.de.DifferentialEvolution",
    "lshade": "evolution.lshade.LSHADE",
    "cma-es": "evolution.cmaes.CMAES",
    "ga": "evolution.ga.GeneticAlgorithm",
    "abc": "population.abc.BeeColony",
    "bat": "population.bat.Bat",
    "csa": "population.csa.CrowSearch",
    "firefly": "population.firefly.Firefly",
    "gwo": "population.gwo.GreyWolf",
    "mfo": "population.mfo.MothFlame",
    "sso": "population.sso.SocialSpider",
    "tlbo": "population.tlbo.TLBO",
    "woa": "population.woa.Whale",
    "goa": "population.goa.Gazelle",
    "sabo": "population.sabo.SABO",
    "sa": "baselines.sa.SimulatedAnnealing",
    "random": "baselines.random.RandomSearch",
}


def all_optimizers() -> dict[str, type[Optimizer]]:
    """Every optimizer class, by the name that ``minimize(method=...)`` takes.

    Returns
    -------
    dict of str to class

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.compare : Sets optimizers side by side on your problems.

    Examples
    --------
    >>> from skswarm import all_optimizers
    >>> all_optimizers()["pso"](population_size=20)
    PSO(population_size=20)
    """
    join_sklearn()
    return {name: _load(path) for name, path in _CLASSES.items()}


def as_optimizer(name: str, method: Any, unseen: bool = False) -> Optimizer:
    """The optimizer that the argument `name` stands for: None, a name, a class or an instance.

    If it stays `unseen` by users, it need not be an estimator.
    """
    if isinstance(method, Optimizer):
        return method
    if isinstance(method, type) and issubclass(method, Optimizer):
        return method()
    if plain_word(str(getattr(method, "_name", method))) == "mopso":
        raise ValueError(f"{name}='mopso' trades several costs, so call skswarm.pareto with it.")
    if method is not None and not isinstance(method, str):
        raise TypeError(f"{name} must be a name or an optimizer such as PSO(), got {method!r}.")
    word = "auto" if method is None else plain_word(method)
    for key, path in (_CLASSES | {"local": "auto.local.Local"}).items():
        if word in (plain_word(key), path.rpartition(".")[2].lower()):
            return for_own_use(_load(path)) if unseen else _load(path)()
    raise ValueError(
        f"Unknown {name} {method!r}.{nearest_hint(method, _CLASSES)} "
        f"Choose from {', '.join(_CLASSES)}."
    )


def _load(path: str) -> type[Optimizer]:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"skswarm._methods.{module}"), name)
