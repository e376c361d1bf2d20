"""The one loop: a rule proposes points, they are evaluated, the rule takes the scores."""

cimport cython
from libc.math cimport INFINITY

from skswarm._engine.evaluation.objective cimport Objective
from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule
from skswarm._engine.state.history cimport History
from skswarm._engine.state.ledger cimport EXHAUSTED, MAXITER, RUNNING, Ledger, clock_seconds
from skswarm._kernels.arena cimport data_of
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder

cdef enum:
    MOST_EMPTY_BATCHES = 10_000
    # Below this many coordinates an update is shorter than the wait to get the GIL back.
    LARGE_POPULATION = 100_000


@cython.final
cdef class Loop:
    cdef Decoder decoder
    cdef Ledger ledger
    cdef History history
    cdef public object observer  # called after each iteration
    cdef public bint is_silent  # its iterations are not the run's

    cdef Rule rule
    cdef double until_spent, until_iteration
    cdef bint between_iterations, has_population, counts_iterations
    cdef Py_ssize_t pending, empty_batches

    def __init__(self, Decoder decoder, Ledger ledger, History history):
        self.decoder, self.ledger, self.history = decoder, ledger, history

    def load(self, Rule rule, double until_spent, double until_iteration,
             bint counts_iterations=True):
        """Work on this rule until an iteration ends at or beyond either mark."""
        self.rule, self.until_spent, self.until_iteration = rule, until_spent, until_iteration
        self.decoder.transform = rule.transform
        self.between_iterations, self.counts_iterations = True, counts_iterations
        self.empty_batches = 0
        self.ledger.needs_look &= self.is_silent

    def run(self, Objective objective):
        if objective.needs_gil and self.rule.size * self.rule.dim < LARGE_POPULATION:
            self.cycle(objective)
        else:
            with nogil:
                self.cycle(objective)

    def ask(self):
        """The next batch in the user's variables, or None at the end of the stage."""
        if not self.next_batch():
            return None
        self.decoder.transform = self.rule.transform
        return self.decoder.decode_rows(self.rule.batch, self.pending)

    def tell(self, list outcomes, list violations):
        """Hand back the batch's outcomes; fewer than were asked if the run has stopped."""
        cdef Py_ssize_t i, count = min(len(outcomes), self.pending)
        cdef double cost
        for i in range(count):
            cost = outcomes[i].cost
            self.rule.batch_scores[i] = Score(cost if cost < INFINITY else INFINITY, violations[i])
        self.finish_batch(count)

    def end_local_iteration(self, point):
        """Count an iteration of a local solver, which stands at `point`."""
        if len(point) != self.decoder.dim:
            raise ValueError(f"Expected {self.decoder.dim} values, got {len(point)}.")
        cdef double* row = data_of(point)
        self.end_iteration(&row, 1)

    def count_iteration(self):
        """Of a search that keeps no history."""
        self.end_iteration(NULL, 0)

    def end_iteration_of(self, Rule rule):
        """Count an iteration of a rule that ran elsewhere."""
        self.decoder.transform = rule.transform
        self.end_iteration(rule.positions, rule.size)

    def turn_over(self, Rule rule, bint is_first):
        """Between two iterations of a rule that runs one member at a time."""
        if not is_first:
            rule.end_iteration()
        self.end_iteration_of(rule)
        update_progress(rule)
        rule.open_iteration()

    cdef int cycle(self, Objective objective) except -1 nogil:
        while self.next_batch():
            self.finish_batch(
                objective.evaluate(self.rule.batch, self.rule.batch_scores, self.pending)
            )
        return 0

    cdef bint next_batch(self) except -1 nogil:
        while self.ledger.status == RUNNING and not self.stage_over():
            if self.rule.started:
                if self.between_iterations:
                    update_progress(self.rule)
                self.pending = self.rule.propose()
            else:
                self.rule.start_time = clock_seconds()
                self.rule.sample_first()
                self.pending = self.rule.first_count
            if self.pending:
                self.empty_batches = 0
                if not (self.rule.stays_inside and self.rule.started):
                    self.clip_batch()
                return True
            if not self.rule.finished:
                self.skip_empty_batch()
        return False

    cdef void clip_batch(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.pending):
            self.rule.stream.loops.clip(
                self.rule.batch[i], self.rule.lower, self.rule.upper, self.rule.stride
            )

    cdef inline bint stage_over(self) noexcept nogil:
        return self.rule.finished or (
            self.rule.started
            and self.between_iterations
            and (
                self.rule.spent >= self.until_spent
                or self.rule.iteration >= self.until_iteration
                or (self.ledger.needs_look and not self.is_silent)
            )
        )

    cdef int skip_empty_batch(self) except -1 nogil:
        self.finish_batch(0)
        self.ledger.poll()
        self.empty_batches += self.rule.progress >= 1
        if self.empty_batches >= MOST_EMPTY_BATCHES:
            self.ledger.end(EXHAUSTED)
        return 0

    cdef int finish_batch(self, Py_ssize_t count) except -1 nogil:
        self.rule.spent += count
        if not self.rule.started:
            self.rule.adopt_first(count)
            if self.counts_iterations:
                self.end_iteration(self.rule.positions, self.rule.size)
            return 0
        if count < self.pending:
            self.rule.finished = True
            return 0
        self.between_iterations = self.rule.take(count) == ITERATION_DONE
        if self.between_iterations:
            self.rule.end_iteration()
            self.end_iteration(self.rule.positions, self.rule.size)
        return 0

    cdef int end_iteration(self, double** positions, Py_ssize_t count) except -1 nogil:
        if self.is_silent:
            return 0
        # The run's first population is iteration 0, and no callback hears of it.
        cdef bint counts = self.has_population
        self.has_population = True
        self.ledger.nit += counts
        if self.ledger.nit >= self.ledger.maxiter:
            self.ledger.end(MAXITER)
        if self.history is not None:
            self.history.append(positions, count)
        if counts and self.observer is not None:
            with gil:
                self.observer()
        return 0


cdef void update_progress(Rule rule) noexcept nogil:
    cdef double progress = rule.spent / rule.budget
    if rule.max_iterations > 0:
        progress = max(progress, rule.iteration / rule.max_iterations)
    # Time steers a schedule only when nothing repeatable can.
    if rule.budget == INFINITY and rule.max_iterations == INFINITY:
        progress = (clock_seconds() - rule.start_time) / rule.max_seconds
    rule.progress = progress if progress < 1 else 1
