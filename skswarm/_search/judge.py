"""Cross-validates the candidates of one search, and keeps a row of fits for each."""

from collections.abc import Callable, Iterator
from typing import Any

from skswarm._search.callbacks import CallbackNode
from skswarm._search.folds import Fit, Folds, Job, metrics_of
from skswarm._search.race import Place, Race
from skswarm._search.saved import Saved


class Judge:
    def __init__(
        self,
        folds: Folds,
        guide: Callable[[Fit], float],
        prunes: bool,
        saved: Saved | None,
        task: CallbackNode,
    ) -> None:
        self.folds, self._guide, self.saved, self._task = folds, guide, saved, task
        self.race = Race(len(folds), self._score, prunes)
        self.params: list[dict[str, Any]] = []
        self.rounds: list[int] = []
        self.fits: dict[Place, Fit] = {}
        self.fresh = 0  # how many of them this call has made
        self.stop_requested = False

    def __call__(self, params: list[dict[str, Any]], round_number: int) -> None:
        self.params += params
        self.rounds += [round_number] * len(params)
        self.race.enter(len(params))

    @property
    def metrics(self) -> list[str] | None:
        """Their names, if there are several. A fit that failed may not show them."""
        return next(filter(None, map(metrics_of, self.fits.values())), None)

    def _score(self, places: list[Place]) -> Iterator[tuple[Place, float]]:
        jobs = {place: Job(self.params[place[0]], place[1]) for place in places}
        if (saved := self.saved) is not None:
            self.fits |= saved.find(jobs)
        yield from ((place, self._guide(self.fits[place])) for place in jobs if place in self.fits)
        if missing := [place for place in places if place not in self.fits]:
            task = self._task.part(
                "swarm-iteration", max_subtasks=len(missing), sequential_subtasks=False
            )
            with task.running():
                extras = [task.keywords_for_fit(number) for number in range(len(missing))]
                for number, fit in self.folds.run([jobs[place] for place in missing], extras):
                    self.fits[place := missing[number]] = fit
                    if saved is not None:
                        saved.put(jobs[place], fit)
                    yield place, self._guide(fit)
            self.fresh += len(missing)
            self.stop_requested |= task.stop_requested
