"""Crow search (Askarzadeh 2016)."""

from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule
from skswarm._methods.members cimport start_from_population


cdef class CrowRule(Rule):
    cdef double awareness, flight_length
    cdef Py_ssize_t* owners  # the crow of each row of the batch

    def __init__(self, spec, *, population_size, awareness, flight_length):
        super().__init__(spec, population_size)
        self.awareness, self.flight_length = awareness, flight_length
        self.positions = self.matrix(self.size)
        self.owners = self.arena.indices(self.size)

    cdef int begin(self) except -1 nogil:
        start_from_population(self)
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i, count = 0
        for i in range(self.size):
            if self.stream.uniform() < self.awareness:
                self.sample(self.batch[count])
            elif not self.follow(self.positions[i], self.batch[count]):
                self.spent += 1
                continue
            self.owners[count] = i
            count += 1
        return count

    cdef bint follow(self, const double* x, double* y) noexcept nogil:
        """Fly towards a random crow's memory, and tell whether the flight ends in the box."""
        cdef const double* memory = self.population[self.stream.below(self.size)]
        cdef double reach = self.flight_length * self.stream.uniform()
        cdef Py_ssize_t d
        for d in range(self.dim):
            y[d] = x[d] + reach * (memory[d] - x[d])
            if y[d] < self.lower[d] or y[d] > self.upper[d]:
                return False
        return True

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(count):
            self.copy(self.positions[self.owners[row]], self.batch[row])
            self.keep_if_better(self.owners[row], row)
        return ITERATION_DONE
