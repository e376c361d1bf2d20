"""Simulated annealing, with the temperature in units of the mean accepted change of cost."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, pow

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES, Rule
from skswarm._kernels.ranking cimport Score


cdef inline bint failed(Score score) noexcept nogil:
    return score.cost == INFINITY or score.violation == INFINITY


cdef inline bint survives(double u, double x) noexcept nogil:
    """Whether u < exp(-x). A lower bound on exp(x) settles most refusals without the call."""
    return u * (1 + x * (1 + x / 2)) < 1 and u < exp(-x)


@cython.final
cdef class AnnealingRule(Rule):
    cdef double first_temperature, last_temperature, temperature, mean_change
    cdef double* reach
    cdef Py_ssize_t moves, trial, changes
    cdef Score current

    def __init__(self, spec, *, first_acceptance, last_acceptance, moves, step_size):
        if not last_acceptance <= first_acceptance < 1:
            raise ValueError(
                f"first_acceptance ({first_acceptance:g}) must be below 1, and at least "
                f"last_acceptance ({last_acceptance:g})."
            )
        super().__init__(spec, 1)
        self.positions = self.matrix(1)
        self.first_temperature = -1 / log(first_acceptance)
        self.last_temperature = -1 / log(last_acceptance)
        self.moves = moves
        self.reach = self.arena.vector_from(step_size * (spec.upper - spec.lower))
        self.stays_inside = True

    cdef int begin(self) except -1 nogil:
        self.copy(self.positions[0], self.population[0])
        self.current = self.scores[0]
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        if self.trial == 0:
            self.temperature = self.first_temperature * pow(
                self.last_temperature / self.first_temperature, self.progress
            )
        cdef const double* r = self.stream.uniforms(self.dim)
        self.stream.loops.jitter(
            self.batch[0], self.positions[0], self.reach, r, self.lower, self.upper, self.stride
        )
        return 1

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        self.keep_if_better(0, 0)
        if self.accepts(self.batch_scores[0]):
            self.positions[0], self.batch[0] = self.batch[0], self.positions[0]
            self.current = self.batch_scores[0]
        self.trial += 1
        if self.trial < self.moves:
            return MORE_BATCHES
        self.trial = 0
        return ITERATION_DONE

    cdef inline bint accepts(self, Score score) noexcept nogil:
        """The Metropolis test. An accepted change joins the running mean."""
        if failed(score) or failed(self.current):
            return not self.better(self.current, score)
        cdef double change = fabs(self.merit(score) - self.merit(self.current))
        if change == 0:
            return True
        if self.changes == 0:
            self.mean_change = change
        if self.better(self.current, score) and not survives(
            self.stream.uniform(), change / (self.mean_change * self.temperature)
        ):
            return False
        self.changes += 1
        self.mean_change += (change - self.mean_change) / self.changes
        return True
