"""A fitted curve with its data, its band and its residuals."""

import contextlib
from typing import Any, Self

import numpy as np

from skswarm._checks import float_array
from skswarm._fitting.data import as_numbers
from skswarm._types import Array, Function
from skswarm.plot._display import Display, new_figure

PLACES = 500  # on the curve, besides the data's
STEP, WIDTH = 0.01, 1.96  # in standard deviations: of a difference, and of half the band


class FitDisplay(Display):
    """Data, the fitted curve with its 95% confidence band, and below them the residuals.

    Those are drawn on `residual_ax_`. Complex data is drawn as two series. With several
    independent variables, the points are drawn in their order.

    Parameters
    ----------
    x, y, residuals : ndarray of shape (M,)
    places, curve, deviations : ndarray of shape (K,)
        Where the curve is drawn, its values, and their standard deviations.

    See Also
    --------
    skswarm.curve_fit : Fits a model to data.

    Examples
    --------
    >>> from skswarm import curve_fit, plot
    >>> line, x, y = lambda x, a, b: a * x + b, [0, 1, 2, 3], [1.1, 2.9, 5.2, 6.8]
    >>> display = plot.FitDisplay.from_fit(line, x, y, *curve_fit(line, x, y))
    """

    def __init__(
        self, x: Array, y: Any, residuals: Any, places: Array, curve: Any, deviations: Any
    ) -> None:
        self.x, self.y, self.residuals = x, y, residuals
        self.places, self.curve, self.deviations = places, curve, deviations

    @classmethod
    def from_fit(
        cls, f: Function, xdata: Any, ydata: Any, popt: Any, pcov: Any, *, ax: Any = None
    ) -> Self:
        """Draw the result of `curve_fit`. There is no band if `pcov` is not finite.

        Parameters
        ----------
        f, xdata, ydata
            As they were given to `curve_fit`.
        popt, pcov
            As it returned them.
        ax : matplotlib.axes.Axes, optional
        """
        popt, pcov = float_array("popt", popt), float_array("pcov", pcov)
        if pcov.shape != 2 * popt.shape or popt.ndim != 1:
            raise ValueError("popt and pcov must be as curve_fit returns them: (N,) and (N, N).")
        is_whole = (np.diag(pcov) == 0) & (popt % 1 == 0)

        def values(inputs: Any, p: Array = popt) -> Any:
            arguments = (int(v) if whole else v for v, whole in zip(p, is_whole, strict=True))
            return np.ravel(f(inputs, *arguments))

        x, y = as_numbers(xdata), np.ravel(as_numbers(ydata))
        inputs = x if isinstance(xdata, list | tuple | np.ndarray) else xdata
        fitted, is_line = values(inputs), x is not None and x.shape == y.shape
        places = x = x if is_line else np.arange(len(y), dtype=float)
        with contextlib.suppress(Exception):  # the model may know its own rows alone
            rows = np.isfinite(x)
            grid = np.union1d(x[rows], np.linspace(np.nanmin(x), np.nanmax(x), PLACES))
            if is_line and np.allclose(
                values(grid)[grid.searchsorted(x[rows])], fitted[rows], atol=0
            ):
                places = inputs = grid
        curve, order = values(inputs), np.argsort(places)
        deviations = curve * np.nan
        if np.isfinite(pcov).all():
            ends = [
                [values(inputs, popt + s * axis) for s in (STEP, -STEP)] for axis in _roots(pcov)
            ]
            slopes = np.diff(ends, axis=1)[:, 0] / (2 * STEP)
            deviations = np.hypot.reduce(slopes.view(slopes.real.dtype)).view(slopes.dtype)
        return cls(x, y, y - fitted, places[order], curve[order], deviations[order]).plot(ax)

    def _axes(self, ax: Any) -> Any:
        if ax is None:
            figure = new_figure((7, 5))
            ax, self.residual_ax_ = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        else:
            self.residual_ax_ = super()._axes(ax).inset_axes([0, -0.35, 1, 0.3], sharex=ax)
        return ax

    def _draw(self, ax: Any) -> None:
        is_complex = np.iscomplexobj(self.y)
        for k, part in enumerate([np.real, np.imag][: 1 + is_complex]):
            name, colour = f", {('real', 'imaginary')[k]} part" * is_complex, f"C{k}"
            dots = {"ls": "", "marker": "o", "ms": 3, "mew": 0, "alpha": 0.7, "color": colour}
            curve, half = part(self.curve), WIDTH * np.abs(part(self.deviations))
            ax.plot(self.x, part(self.y), label=f"Data{name}", **dots)
            ax.plot(self.places, curve, color="0.15", lw=1, label="_" * k + "Fit")
            if np.isfinite(half).any():
                band = {"color": "0.5", "alpha": 0.35, "lw": 0, "label": "_" * k + "95% band"}
                ax.fill_between(self.places, curve - half, curve + half, **band)
            self.residual_ax_.plot(self.x, part(self.residuals), **dots)
        ax.tick_params(labelbottom=False)
        ax.legend(fontsize="small")
        self.residual_ax_.axhline(0, color="0.15", lw=1)
        self.residual_ax_.set_ylabel("Data less fit")


def _roots(covariance: Array) -> Array:
    """Independent changes of one standard deviation, in rows."""
    sizes = np.sqrt(np.diag(covariance))
    units = np.where(sizes > 0, sizes, 1)
    variances, axes = np.linalg.eigh(covariance / units / units[:, None])
    return (axes * np.sqrt(variances.clip(0))).T * sizes
