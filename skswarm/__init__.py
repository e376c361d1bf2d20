"""Compiled particle swarms and other global optimizers for SciPy and scikit-learn."""

from skswarm import _build_check  # noqa: F401

# isort: split
from skswarm import diagnostics, plot, problems
from skswarm._differential_evolution.function import differential_evolution
from skswarm._engine.problem.constraints import OutputConstraint
from skswarm._methods.auto.auto import Auto
from skswarm._methods.baselines.random import RandomSearch
from skswarm._methods.baselines.sa import SimulatedAnnealing
from skswarm._methods.evolution.cmaes import CMAES
from skswarm._methods.evolution.de import DifferentialEvolution
from skswarm._methods.evolution.ga import GeneticAlgorithm
from skswarm._methods.evolution.lshade import LSHADE
from skswarm._methods.population.abc import BeeColony
from skswarm._methods.population.bat import Bat
from skswarm._methods.population.csa import CrowSearch
from skswarm._methods.population.firefly import Firefly
from skswarm._methods.population.goa import Gazelle
from skswarm._methods.population.gwo import GreyWolf
from skswarm._methods.population.mfo import MothFlame
from skswarm._methods.population.sabo import SABO
from skswarm._methods.population.sso import SocialSpider
from skswarm._methods.population.tlbo import TLBO
from skswarm._methods.population.woa import Whale
from skswarm._methods.registry import all_optimizers
from skswarm._methods.swarms.clpso import CLPSO
from skswarm._methods.swarms.cpso import CPSOH
from skswarm._methods.swarms.cso import CSO
from skswarm._methods.swarms.dpso import DimensionWisePSO
from skswarm._methods.swarms.fdr import FDRPSO
from skswarm._methods.swarms.fips import FIPS
from skswarm._methods.swarms.psmsao import PSMSAO
from skswarm._methods.swarms.pso import PSO
from skswarm._methods.swarms.qpso import QPSO
from skswarm._methods.swarms.smoothed import AdaptiveSmoothedPSO, SmoothedPSO
from skswarm._methods.swarms.upso import UPSO
from skswarm._minimize import minimize
from skswarm._search.estimator import SwarmSearchCV
from skswarm._space.declarations import Categorical, Integer, Real
from skswarm._studies.compare import compare
from skswarm._studies.tuning import self_tune
from skswarm._version import __version__

__all__ = [
    "CLPSO",
    "CMAES",
    "CPSOH",
    "CSO",
    "FDRPSO",
    "FIPS",
    "LSHADE",
    "PSMSAO",
    "PSO",
    "QPSO",
    "SABO",
    "TLBO",
    "UPSO",
    "AdaptiveSmoothedPSO",
    "Auto",
    "Bat",
    "BeeColony",
    "Categorical",
    "CrowSearch",
    "DifferentialEvolution",
    "DimensionWisePSO",
    "Firefly",
    "Gazelle",
    "GeneticAlgorithm",
    "GreyWolf",
    "Integer",
    "MothFlame",
    "OutputConstraint",
    "RandomSearch",
    "Real",
    "SimulatedAnnealing",
    "SmoothedPSO",
    "SocialSpider",
    "SwarmSearchCV",
    "Whale",
    "__version__",
    "all_optimizers",
    "compare",
    "diagnostics",
    "differential_evolution",
    "minimize",
    "plot",
    "problems",
    "self_tune",
]
