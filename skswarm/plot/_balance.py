"""Exploration and exploitation over a run."""

from typing import Any, Self

from scipy.optimize import OptimizeResult

from skswarm import diagnostics
from skswarm.plot._display import Display


class BalanceDisplay(Display):
    """Exploration, exploitation and the incremental-decremental curve, by iteration.

    The last is drawn as a percentage of the run's iterations, so that all share one axis.

    Parameters
    ----------
    balance : skswarm.diagnostics.Balance

    See Also
    --------
    skswarm.diagnostics.balance : Measures exploration over a run.
    skswarm.plot.SwarmDisplay : Draws where a population went.

    Examples
    --------
    >>> from skswarm import minimize, plot
    >>> result = minimize(sum, bounds=[(0, 1)] * 3, method="pso", history=True, rng=0)
    >>> display = plot.BalanceDisplay.from_result(result)
    """

    def __init__(self, balance: diagnostics.Balance) -> None:
        self.balance = balance

    @classmethod
    def from_result(cls, result: OptimizeResult, *, ax: Any = None) -> Self:
        """Draw one run.

        Parameters
        ----------
        result : OptimizeResult
            From a run with ``history=True``.
        ax : matplotlib.axes.Axes, optional
        """
        return cls(diagnostics.balance(result)).plot(ax)

    def _draw(self, ax: Any) -> None:
        balance, nit = self.balance, self.balance.nit
        curves = {"Exploration": balance.exploration, "Exploitation": balance.exploitation}
        for name, curve in curves.items():
            ax.plot(nit, curve, label=f"{name}, mean {curve.mean():.0f}%")
        share = 100 * balance.incremental_decremental / len(nit)
        ax.plot(nit, share, "--", color="0.35", label="Incremental-decremental")
        ax.set(xlabel="Iteration", ylabel="Percent", ylim=(-2, 102))
        ax.margins(x=0)
        ax.grid(alpha=0.3)
        ax.legend(loc="best", fontsize="small")
