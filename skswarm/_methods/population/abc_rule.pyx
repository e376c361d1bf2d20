"""The artificial bee colony (Karaboga and Basturk 2007)."""

from skswarm._kernels.roulette cimport spin
from skswarm._methods.population.sweep_rule cimport SweepRule

cdef enum:
    EMPLOYED, ONLOOKERS, SCOUT


cdef class BeeRule(SweepRule):
    cdef Py_ssize_t limit
    cdef Py_ssize_t* failures
    cdef Py_ssize_t* sources  # where each bee of this phase works
    cdef double* running_quality

    def __init__(self, spec, *, population_size, limit, updating):
        super().__init__(spec, population_size, 3, updating)
        self.limit = self.size * self.dim if limit is None else limit
        self.failures = self.arena.indices(self.size)
        self.sources = self.arena.indices(self.size)
        self.running_quality = self.arena.vector(self.size)

    cdef Py_ssize_t prepare(self) noexcept nogil:
        cdef Py_ssize_t i, stalest = 0
        cdef double cost, total = 0
        if self.phase == EMPLOYED:
            for i in range(self.size):
                self.sources[i] = i
        elif self.phase == ONLOOKERS:
            for i in range(self.size):
                cost = self.merit(self.scores[i])
                total += 1 / (1 + cost) if cost >= 0 else 1 - cost
                self.running_quality[i] = total
            for i in range(self.size):
                self.sources[i] = spin(self.running_quality, self.size, self.stream.uniform())
        else:
            for i in range(self.size):
                if self.failures[i] > self.failures[stalest]:
                    stalest = i
            self.sources[0] = stalest
            return self.failures[stalest] > self.limit
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        if self.phase == SCOUT:
            self.sample(y)
            return
        cdef Py_ssize_t d = self.stream.below(self.dim)
        cdef Py_ssize_t other = self.stream.other_than(self.sources[i], self.size)
        self.copy(y, self.population[self.sources[i]])
        y[d] += (2 * self.stream.uniform() - 1) * (y[d] - self.population[other][d])

    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t source = self.sources[i]
        if self.phase == SCOUT or self.better(self.batch_scores[row], self.scores[source]):
            self.replace(source, row)
            self.failures[source] = 0
        else:
            self.failures[source] += 1
