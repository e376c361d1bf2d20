"""What the descents so far say of whether the best fit is known."""

import numpy as np

from skswarm._fitting.aliases import Aliases
from skswarm._fitting.minima import SAME, Minima
from skswarm._fitting.model import Model
from skswarm._fitting.projection import Projection

# Descents without a gain, for each nonlinear parameter.
FAIR_PATIENCE, POOR_PATIENCE, PATIENCE = 15, 30, 40
CLOSE_FIT, FAIR_FIT = 0.01, 0.1  # shares of the data's variance
FAIR_TRY, FEW_HITS = 10, 3  # descents that found nothing better, and that ended at the best
CLOSE_GUESS = 2.5  # a factor


class Evidence:
    def __init__(
        self, model: Model, minima: Minima, projection: Projection, aliases: Aliases
    ) -> None:
        self._model, self._minima = model, minima
        self._projection, self._aliases = projection, aliases
        self.descents = self._independent = self._last_gain = 0
        self._began, self._stored_cost = model.nfev, model.best.cost

    def count(self, is_independent: bool, has_gained: bool) -> None:
        self.descents += 1
        self._independent += is_independent
        self._last_gain = self.descents if has_gained else self._last_gain

    @property
    def since_gain(self) -> int:
        """Descents. A checkpoint's fruitless evaluations count, at the rate of those made here."""
        credit = self._model.fruitless * (self._minima.cost > (1 - SAME) * self._stored_cost)
        spent = self._model.nfev - self._began + 1
        return int((self.descents - self._last_gain) * (1 + credit / spent))

    @property
    def guess_holds(self) -> bool:
        """Whether nothing has beaten the minimum that the user's guess led to."""
        is_guessed = self._model.parameters.is_guessed
        is_complete = is_guessed.any() and is_guessed[self._projection.nonlinear].all()
        return bool(is_complete) and self._last_gain <= 1

    @property
    def is_thin(self) -> bool:
        """For a search that a limit has ended: whether the user should hear of that."""
        minima = self._minima
        if not minima.found:
            return True
        if minima.unexplained < FAIR_FIT and minima.leaves_noise:
            return False
        is_confirmed = self.guess_holds or minima.found[0].hits >= FEW_HITS
        return not is_confirmed or self.since_gain < max(FAIR_TRY, self.descents / 2)

    def of_enough(self) -> str | None:
        """Why the search may end, if it may."""
        minima, count = self._minima, len(self._projection.nonlinear)
        best, since = minima.found[0], self.since_gain
        if not count and self._model.loss.is_convex:
            return "The model is linear in its parameters, so there is no other minimum."
        if since < PATIENCE * count and self.has_only_aliases():
            return None
        if minima.is_exact:
            return "The fit is exact."
        tally = f"{best.hits} of {self._independent} descents from different starts ended here"
        nothing_better = f"the last {since} descents found nothing better"
        # A poor fit may be the one that every start falls back on, when the true basin is small.
        is_close, is_fair = minima.unexplained < CLOSE_FIT, minima.unexplained < FAIR_FIT
        least = count * (FAIR_PATIENCE if is_fair else POOR_PATIENCE)
        is_noise = best.end.has_converged and minima.leaves_noise
        tries = 4 + count if is_close else 6 + 4 * count
        if (is_fair or is_noise) and since >= tries and self._is_close_to_guess():
            return f"The guess was close to this fit, and {nothing_better}."
        if is_fair and is_noise and since >= (2 if self.guess_holds else 6 + 6 * count):
            return f"The residuals look like noise, and {nothing_better}."
        is_usual = best.hits >= max(min(5 + count, 12), 0.6 * self._independent) and since >= least
        if is_usual or since >= PATIENCE * max(count, 1) * (1 if best.hits >= FEW_HITS else 4):
            return f"{tally}, and {nothing_better}."
        return None

    def has_only_aliases(self) -> bool:
        return not self.guess_holds and all(
            map(self._aliases.is_alias, self._minima.found[0].forms)
        )

    def _is_close_to_guess(self) -> bool:
        end, which = self._minima.found[0].end, self._projection.nonlinear
        x, guess = end.point.x, self._model.parameters.start
        is_close = np.abs(np.log(x / guess)) < np.log(CLOSE_GUESS)
        is_close &= np.abs(x - guess) < CLOSE_GUESS * end.reach
        return is_close[which].all() and self.guess_holds and end.has_converged
