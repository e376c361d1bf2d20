"""Hands a crew's points to the workers: in whole rounds, or whenever one falls free."""

import numpy as np

from skswarm._engine.plan.stages import whole_rounds
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.relay import Relay
from skswarm._engine.run.tickets import MOST_TWINS, Claim, Ticket, Tickets
from skswarm._engine.state.status import Status
from skswarm._pareto.crew import Crew
from skswarm._pareto.study import Spent, Study


def in_rounds(study: Study, crew: Crew) -> None:
    while True:
        claims: list[Claim] = []
        places = whole_rounds(crew.advance(), study.width)
        while places:
            claims.append(crew.claim(places, places))
            places -= len(claims[-1].marks)
        designs, end = study.evaluate(np.vstack([claim.points for claim in claims])), 0
        for owner, marks, _ in claims:
            owner.tell(marks, designs.at(slice(end, end := end + len(marks))))


def on_demand(study: Study, crew: Crew) -> None:
    with np.errstate(**study.errors):  # which the workers take over
        Relay(_Flow(study, crew), study.evaluator, study.settings).run()
    raise Spent


class _Flow(Tickets):
    def __init__(self, study: Study, crew: Crew) -> None:
        super().__init__(study.evaluator)
        self._study, self._crew = study, crew
        self._review()

    def issue(self, most: int = 1) -> list[int]:
        """Children go singly, or quick ones would spend the budget before a descent got far."""
        numbers: list[int] = []
        with np.errstate(all="ignore"):
            while not numbers and self.room > 0 and self._twins < MOST_TWINS:
                self._crew.advance()
                if self.room > 0:  # the callback may have ended the run
                    numbers = self._enter(
                        *self._crew.claim(int(min(most, self.room)), most_children=1)
                    )
        self._review()
        return numbers

    def abandon(self, number: int) -> None:
        self._withdraw(number)
        self._review()

    def _settle(self, ticket: Ticket, outcome: Outcome, is_new: bool) -> None:
        self._evaluator.record(ticket.point, outcome, is_new)
        with np.errstate(all="ignore"):
            design = self._study.verdicts.of_outcomes(ticket.point[None], [outcome])
            self._study.archive.add(design)
            for owner, mark in ticket.waiters if self._ledger.running else []:
                owner.tell([mark], design)
        self._review()

    def _review(self) -> None:
        ledger = self._ledger
        if ledger.running and ledger.out_of_time():
            ledger.status = Status.MAXTIME
        self.done = not (ledger.running or self.out)
