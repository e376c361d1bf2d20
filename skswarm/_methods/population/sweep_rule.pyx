"""What the rules that move their members one by one share. sweep_rule.pxd describes it."""

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES

cdef double FARTHEST_ORIGIN = 10  # widths from the box; the papers' boxes are all nearer


cdef class SweepRule(Rule):
    def __init__(self, spec, size, phases=1, updating="deferred"):
        super().__init__(spec, size)
        self.phases = phases
        self.immediate = updating == "immediate"
        self.origin = self.arena.vector(self.dim)
        cdef double reach
        cdef Py_ssize_t d
        for d in range(self.dim):
            reach = FARTHEST_ORIGIN * self.width[d]
            self.origin[d] = min(max(0.0, self.lower[d] - reach), self.upper[d] + reach)

    cdef Py_ssize_t propose(self) except -1 nogil:
        if self.cursor == 0:
            self.moves = self.prepare()
        cdef Py_ssize_t row, count = min(self.moves, 1) if self.immediate else self.moves
        for row in range(count):
            self.move(self.cursor + row, self.batch[row])
        return count

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(count):
            self.accept(self.cursor + row, row)
        self.cursor += count
        if self.cursor < self.moves:
            return MORE_BATCHES
        self.cursor = 0
        self.phase = (self.phase + 1) % self.phases
        return MORE_BATCHES if self.phase else ITERATION_DONE

    cdef Py_ssize_t prepare(self) noexcept nogil:
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        pass

    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        self.keep_if_better(i, row)


cdef class RoamingRule(SweepRule):
    def __init__(self, spec, size):
        super().__init__(spec, size)
        self.positions = self.batch

    cdef int begin(self) except -1 nogil:
        """The first batch may have held more guesses than the population kept."""
        cdef Py_ssize_t i
        for i in range(self.size):
            self.copy(self.batch[i], self.population[i])
            self.batch_scores[i] = self.scores[i]
        return 0
