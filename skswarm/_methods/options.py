"""What becomes of a name in `options` that is neither a setting nor the method's parameter."""

from collections.abc import Iterable

from scipy.optimize import OptimizeWarning

from skswarm._caller import warn
from skswarm._checks import nearest_hint

# They tune the solvers of scipy.optimize.minimize, and leave the problem as it is.
_SCIPY_OPTIONS = frozenset(
    """accuracy adaptive barrier_tol c1 c2 catol direc eps eta f_target factorization_method fatol
    feasibility_tol final_tr_radius finite_diff_rel_step ftol gtol hess_inv0 inexact
    initial_barrier_parameter initial_barrier_tolerance initial_constr_penalty initial_simplex
    initial_tr_radius initial_trust_radius iprint max_trust_radius maxCGit maxcor maxfun maxls
    mesg_num minfev norm offset rescale return_all rhobeg scale sparse_jacobian stepmx
    subproblem_maxiter verbose xatol xrtol xtol""".split()  # noqa: SIM905
)


def pass_over(name: str, known: Iterable[str]) -> None:
    """A script for SciPy runs on. Any other name was meant to do something, so it is refused."""
    if name in _SCIPY_OPTIONS:
        message = f"Unknown solver options: {name}. It is for SciPy's solvers, and has no effect."
        return warn(message, OptimizeWarning)
    hint = nearest_hint(name, known)
    if str(name).lower().startswith(("maximi", "direction", "sense")):
        hint = " To maximize, return the negative of the cost."
    raise TypeError(f"options has the unknown name {name!r}.{hint} Correct it, or drop it.")
