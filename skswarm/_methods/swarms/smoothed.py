"""Particle swarms that noise keeps from collapsing."""

from collections.abc import Iterator
from typing import Any

from skswarm._checks import Check, Choice, Number, OrNone, Pair, Whole
from skswarm._engine.plan.stages import Context, Stage
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.smoothed_rule import SmoothedRule


def _least_and_most(check: Check) -> Check:
    def ordered_pair(name: str, value: Any) -> tuple[float, float]:
        least, most = Pair(check)(name, value)
        if least > most:
            raise ValueError(f"{name} must be (least, most), in that order, got {value!r}.")
        return least, most

    return ordered_pair


@with_parameters
class SmoothedPSO(Optimizer):
    """Smoothed PSO: small steps, and noise in the velocity.

    With Z standard normal, and fresh numbers for every coordinate::

        v = (1 - eta w) v + eta (c1 r1 (p - x) + c2 r2 (g - x) + sigma Z);    x = x + eta v

    The swarm never collapses, so given time it leaves any local minimum. The price is that it
    is slow, and that the noise limits its precision. Choose it for long runs on rugged functions,
    with ``polish=True``; `AdaptiveSmoothedPSO` is usually better.

    Kam prints ``x = x + v``, but Kam's code has the factor eta, and only with it do the thesis's
    tables come out. As in that code, the whole swarm moves before any best is updated. The thesis
    ran with no velocity limit and ``boundary="clip"``, which leaves particles stuck on the walls.
    Its first velocities reach the box's width; here they reach half of it, or the limit.

    Parameters
    ----------
    population_size : int, default=32
        The number of particles.
    step_size : float, default=0.1
        eta, above 0 and at most 1. With 1 and no noise, this is `PSO`.
    noise : float or None, default=None
        sigma, in the variables' own units. None means 1/400 of each variable's range, which is
        the thesis's 0.5 on a box 200 wide.
    inertia : float, default=0.729
        1 - w: the inertia of the matching `PSO`. The thesis quotes w = 0.271.
    cognitive, social : float, default=1.5
        c1 and c2.
    velocity_limit : float or None, default=None
        The largest v, as a share of each variable's range.
    boundary : str, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.AdaptiveSmoothedPSO : The same swarm with a step and noise that adapt.
    skswarm.PSO : The plain particle swarm.

    References
    ----------
    Section 4.1 of Kam, "Particle swarm optimisation and its enhancements and variants: a
    comparative study", honours thesis, National University of Singapore, 2020.

    Examples
    --------
    >>> from skswarm import SmoothedPSO, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = SmoothedPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "spso"
    _rule = SmoothedRule

    population_size: int = parameter(32, Whole(1), kw_only=False)
    step_size: float = parameter(0.1, Number(0, 1, strict=True))
    noise: float | None = parameter(None, OrNone(Number(0)))
    inertia: float = parameter(0.729, Number(-1, 1))
    cognitive: float = parameter(1.5, Number(0))
    social: float = parameter(1.5, Number(0))
    velocity_limit: float | None = parameter(None, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        step, noise = parameters["step_size"], parameters["noise"]
        fixed = {
            "step_size": (step, step),
            "noise": (0.5, 0.5) if noise is None else (noise, noise),
            "relative_noise": noise is None,
            "patience": 1,
        }
        return super()._plan(context, parameters | fixed)


@with_parameters
class AdaptiveSmoothedPSO(Optimizer):
    """A swarm that is `PSO` while it improves, and turns into `SmoothedPSO` when it stalls.

    After tau iterations without a new global best, the update of `SmoothedPSO` runs with::

        C = min(1, max(tau / T_s - 1, 0))
        eta = eta_max + C (eta_min - eta_max);    sigma = sigma_min + C (sigma_max - sigma_min)

    Choose it over `PSO` for long runs, in which a plain swarm would collapse early. The least
    noise limits its precision, so add ``polish=True`` where the last digits matter.

    The departures listed for `SmoothedPSO` apply. The defaults are those of the thesis's section
    4.5, which meet the conditions of its convergence theorem. It gives no value for T_s.

    Parameters
    ----------
    population_size : int, default=32
        The number of particles.
    step_size : (float, float), default=(0.025, 1.0)
        eta_min and eta_max, from 0 to 1.
    noise : (float, float) or None, default=None
        sigma_min and sigma_max, in the variables' own units. None means 1/20000 and 1/400 of each
        variable's range, which are the thesis's 0.01 and 0.5 on a box 200 wide.
    patience : int, default=100
        T_s: the change begins after this many stalled iterations, and ends after twice as many.
        The thesis's Table 4 comes out with 3000, which is too long for usual budgets.
    inertia : float, default=0.729
        1 - w: the inertia of the matching `PSO`. The thesis quotes w = 0.271.
    cognitive, social : float, default=1.5
        c1 and c2.
    velocity_limit : float or None, default=0.2
        The largest v, as a share of each variable's range.
    boundary : str, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.SmoothedPSO : The same swarm with a fixed step and noise.
    skswarm.PSO : The plain particle swarm.

    References
    ----------
    Section 4.2 of Kam, "Particle swarm optimisation and its enhancements and variants: a
    comparative study", honours thesis, National University of Singapore, 2020.

    Examples
    --------
    >>> from skswarm import AdaptiveSmoothedPSO, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = AdaptiveSmoothedPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "apso"
    _rule = SmoothedRule

    population_size: int = parameter(32, Whole(1), kw_only=False)
    step_size: tuple[float, float] = parameter((0.025, 1.0), _least_and_most(Number(0, 1)))
    noise: tuple[float, float] | None = parameter(None, OrNone(_least_and_most(Number(0))))
    patience: int = parameter(100, Whole(1))
    inertia: float = parameter(0.729, Number(-1, 1))
    cognitive: float = parameter(1.5, Number(0))
    social: float = parameter(1.5, Number(0))
    velocity_limit: float | None = parameter(0.2, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        noise = parameters["noise"]
        scaled = {"noise": noise or (0.01, 0.5), "relative_noise": noise is None}
        return super()._plan(context, parameters | scaled)
