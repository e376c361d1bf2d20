"""The searches that the steps of `Auto` are made of. Each spends about its allowance."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from skswarm._engine.local.secants import descent_of
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Descent, Evolve, Refine, RuleSpec, Search
from skswarm._engine.state.feasibility_order import first_of
from skswarm._methods.auto import tuned
from skswarm._methods.auto.lines_rule import LinesRule
from skswarm._methods.auto.quasi_newton_rule import QuasiNewtonRule
from skswarm._methods.auto.state import Found, State
from skswarm._methods.deferred import for_own_use
from skswarm._methods.evolution.cmaes_rates import MOST_FULL_VARIABLES, usual_size
from skswarm._methods.evolution.cmaes_rule import CMAESRule
from skswarm._methods.evolution.lshade import LSHADE, size_for_budget
from skswarm._methods.evolution.lshade_rule import LSHADERule
from skswarm._types import Array, Mask


def leader(rule: Rule) -> Found:
    points, costs, violations = rule.members
    best = first_of(costs, violations)
    return Found(points[best], float(costs[best]), float(violations[best]))


def run(stage: Evolve) -> Search[Found]:
    yield stage
    return leader(stage.rule)


def sample(state: State, guesses: Array | None = None, count: float = 0) -> Search[Rule]:
    """A few points that are uniform in the transform, and the guesses."""
    spec = _spec(state, math.inf, guesses).bent(state.thresholds)
    size = count or min(min(state.dim, 30) + 4, state.box.budget // 10)
    rule = Rule(spec, int(max(size, len(spec.guesses) + 2)))
    yield Evolve("sample", rule, until=0)
    return rule


def evaluate(state: State, name: str, points: Array) -> Search[Rule]:
    rule = Rule(_spec(state, math.inf, points), len(points))
    yield Evolve(name, rule, until=0)
    return rule


def costs_of(state: State, name: str, points: Array) -> Search[Array]:
    """Infinite for any points that a limit left out."""
    costs = (yield from evaluate(state, name, points)).members[1]
    return np.concatenate([costs, np.full(len(points) - len(costs), np.inf)])


def measure_noise(state: State, point: Array) -> Search[State]:
    if state.box.discrete.all():
        return state
    stage = Refine("probe", point, state.context.sizes.at(point, 0.01), only_measures=True)
    yield stage
    noise = state.noise._replace(roughness=max(state.noise.roughness, stage.roughness))
    if (stage.noise or noise.measured) and stage.cost < math.inf:
        noise = noise.including(stage.cost, stage.noise)
    return state._replace(noise=noise)


def line_searches(state: State, allowance: float, through: Array | None = None) -> Evolve:
    """Along each variable in turn."""
    points = int(min(allowance / state.dim + 1, tuned.MOST_POINTS_PER_LINE))
    start = state.best.point if through is None else through
    spec = _spec(state, allowance, start[None]).bent(state.thresholds)
    return Evolve("lines", LinesRule(spec, points, state.context.width), until=allowance)


def cma_es(
    state: State, allowance: float, near: Array | None = None, local: bool = False, size: float = 0
) -> Search[Found]:
    if state.context.variables.unordered.all():
        return state.best
    return (yield from run(cma_es_stage(state, allowance, near, local, size)))


def cma_es_stage(
    state: State, allowance: float, near: Array | None, local: bool, size: float = 0
) -> Evolve:
    """With the largest population that the allowance lets converge, unless it is `local`."""
    context, dim, usual = state.context, state.dim, usual_size(state.dim)
    size = size or (usual if local else usual * (allowance / (tuned.CMAES_MULTIPLE_EACH * dim)))
    spec = _spec(state, allowance, None if near is None else near[None])
    # Its samples assume an order, so unordered choices stay at the best point's.
    held, choice = context.variables.unordered, state.best.point
    spec = replace(
        spec,
        lower=np.where(held, choice - 0.25, spec.lower),
        upper=np.where(held, choice + 0.25, spec.upper),
    )
    luck = 0 if local or context.is_noisy else tuned.LUCK
    rule = CMAESRule(
        spec.bent(state.thresholds if near is None else state.thresholds_around(near)),
        int(max(min(size, tuned.MOST_COORDINATES / dim), usual)),
        step_size=tuned.FAR_STEP if near is None else tuned.NEAR_STEP,
        diagonal=dim > MOST_FULL_VARIABLES,
        cutoff=math.inf if local else state.cutoff,
        cooling=None if local else tuned.CMAES_COOLING,
        noise=(luck * state.noise.absolute, luck * state.noise.relative),
    )
    quorum = tuned.QUORUM if context.is_asynchronous and context.width > 1 else 1
    return Evolve("cma-es", rule, until=allowance, quorum=quorum)


def lshade(state: State, allowance: float) -> Search[Found]:
    most = max(tuned.MOST_COORDINATES // state.dim, 10)
    method = for_own_use(LSHADE, min(size_for_budget(state.dim, allowance), most))
    spec = _spec(state, allowance).bent(state.thresholds)
    if state.is_constrained and state.context.may_choose_handling:
        # CMA-ES follows a constraint better with a penalty; this keeps more basins in play.
        spec = replace(spec, handling="feasibility")
    unordered = np.flatnonzero(state.context.variables.unordered)
    rule = LSHADERule(spec, **method._checked_parameters(), unordered=unordered)
    return run(Evolve("lshade", rule, until=allowance))


def local_search(
    state: State,
    start: Array,
    allowance: float,
    step: float,
    cutoff: float = math.inf,
    thresholds: Array | None = None,
) -> Search[State]:
    """In the real variables, to the bottom of the basin unless `cutoff` proves out of reach."""
    end, gradient, discrete = state.nfev + allowance, state.dim + 1, state.box.discrete
    thresholds = np.where(
        discrete, np.inf, state.thresholds_around(start) if thresholds is None else thresholds
    )
    leg = min(
        tuned.LOG_GRADIENTS * gradient if (thresholds < np.inf).any() else math.inf, allowance
    )
    state = yield from _in_transform(state, thresholds, start, leg, step, cutoff)
    if end - allowance + leg <= state.nfev + 2 * gradient < end:
        # Logarithms find the magnitudes, but they curve a valley that runs along a sum.
        found = state.end
        own = tuned.NEARLY_STRAIGHT * state.context.sizes.own(found.point)
        own, rest = np.where(thresholds < np.inf, own, np.inf), end - state.nfev
        state = yield from _in_transform(state, own, found.point, rest, tuned.FINE_STEP, cutoff)
        state = state._replace(end=found) if found.beats(state.end) else state
    found, declared = state.end, np.where(discrete, np.inf, state.context.variables.thresholds)
    if state.nfev >= end or found.cost > cutoff or np.array_equal(thresholds, declared):
        return state
    # A small value may be as good as zero, and then short steps cannot tell which way to go.
    state = yield from _in_transform(state, declared, found.point, end - state.nfev, step, cutoff)
    return state if state.end.beats(found) else state._replace(end=found)


def _in_transform(
    state: State, thresholds: Array, start: Array, allowance: float, step: float, cutoff: float
) -> Search[State]:
    spec, noise, sizes = (
        _spec(state, allowance, start[None]).bent(thresholds),
        state.noise,
        state.context.sizes,
    )
    # A step is a share of the box, as far as a window could show it.
    width = np.subtract(*state.context.outskirts[::-1])
    width = np.minimum(spec.upper - spec.lower, np.where(thresholds < np.inf, np.inf, width))
    scale = step * np.where(thresholds < np.inf, np.minimum(width, tuned.WIDEST_LOG_STEP), width)
    if state.uses_scipy and not state.is_constrained:
        scale = _evened(scale, sizes.open & (thresholds == np.inf))
    if not state.uses_scipy:
        terms = noise.absolute, noise.relative
        rule = QuasiNewtonRule(spec, scale, cutoff, state.context.width, state.coarseness, terms)
        found = yield from run(Evolve("local", rule, until=spec.budget))
        estimate = partial(_from_factor, rule, spec, found.point)
        descent = Descent(found.point, found.cost, int(rule.spent), estimate)
        state.context.descents.offer(descent)
        return state._replace(end=found, descent=descent, was_abandoned=rule.was_abandoned)
    plan = Refine(
        "local",
        start,
        scale,
        spec.transform,
        allowance=spec.budget,
        cutoff=cutoff,
        # With a free gradient, going on costs too little to risk quitting on a slow stretch.
        may_quit=cutoff < math.inf and not state.has_free_gradient,
        close_enough=state.coarseness
        * np.where(thresholds < np.inf, abs(start), sizes.at(start, 0.1)),
        roughness=noise.roughness,
        sizes=sizes.at(start, 0.01),
    )
    return (yield from _by_scipy(state, plan))


def _evened(scale: Array, is_guessed: Mask) -> Array:
    """A limited memory never unlearns uneven scales, so guesses that are alike become equal."""
    if not is_guessed.any():
        return scale
    even = np.median(scale[is_guessed]).clip(scale / tuned.ALIKE, scale * tuned.ALIKE)
    return np.where(is_guessed, even, scale)


def _from_factor(rule: QuasiNewtonRule, spec: RuleSpec, end: Array) -> tuple[Array, Array]:
    axes, slopes, unit = rule.factor()
    axes = np.nan_to_num(axes * (1 if spec.transform is None else spec.transform.stretch(end)))
    sizes = np.linalg.norm(axes, axis=0).clip(math.ulp(0))
    return unit * np.linalg.pinv(axes / sizes) @ slopes / sizes, axes.T @ axes / unit


def _by_scipy(state: State, plan: Refine) -> Search[State]:
    end = state.nfev + plan.allowance
    # No first step suits every problem: SLSQP is slow to lengthen one that is too short.
    boldness = 10 ** state.context.rng.uniform(0, 3) if state.is_constrained else 1
    yield (last := replace(plan, boldness=boldness))
    if last.secants:
        state.context.descents.offer(descent := descent_of(last))
        state = state._replace(descent=descent)
    if last.violation and last.cost < plan.cutoff < math.inf and state.nfev < end:
        # SLSQP stalls at a jump in the cost, and may be restored to just short of feasible.
        scale, rest = tuned.NEAR_STEP * plan.scale, end - state.nfev
        yield (last := replace(plan, point=last.point, scale=scale, allowance=rest))
    cost = last.cost
    is_best = last.violation == 0 and cost < plan.cutoff + tuned.NEARLY_BEST * abs(plan.cutoff)
    is_settled = math.isclose(cost, state.settled_cost, rel_tol=tuned.SAME_COST)
    if is_best and not (state.coarseness or state.has_free_gradient or is_settled):
        # Forward differences and the margin on the constraints leave the last digits.
        rest = min(end - state.nfev, tuned.CENTRAL_GRADIENTS * 2 * (state.dim + 1))
        fine = replace(plan, scale=tuned.FINE_STEP * plan.scale, central=True, may_quit=False)
        curvature = last.curvature * tuned.FINE_STEP**2 * (last.scale is plan.scale)
        yield (last := replace(fine, point=last.point, allowance=rest, curvature=curvature))
        if math.isclose(last.cost, cost, rel_tol=tuned.HARDLY_LOWER):
            state = state._replace(settled_cost=last.cost)
    found = Found(last.point, last.cost, last.violation)
    return state._replace(end=found, was_abandoned=last.was_abandoned)


def _spec(state: State, allowance: float, guesses: Array | None = None) -> RuleSpec:
    spec = state.context.remaining_spec(straight=True)
    return replace(
        spec,
        lower=state.box.lower,
        upper=state.box.upper,
        budget=max(min(allowance, spec.budget), 1),
        guesses=spec.guesses[:0] if guesses is None else guesses,
        tol=1e-12,  # it is for the policy to say what is close enough
    )
