"""The base of every update rule. rule.pxd states the contract."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, floor

from skswarm._kernels.arena cimport array_of_rows, data_of
from skswarm._kernels.ranking cimport (
    ADAPTIVE_PENALTY,
    FEASIBILITY,
    STATIC_PENALTY,
    UNCONSTRAINED,
    adapt,
    calibrate,
    sort_best_first,
)
from skswarm._kernels.vector cimport padded

import numpy as np

from skswarm._kernels.capacity import require_memory

cdef enum:
    TYPICAL_MATRICES = 4
    FLAT_PATIENCE = 100  # iterations

# The tolerance for violations is gone after this share of the run, or this many points a variable.
cdef double TOLERANT_SHARE = 0.6, TOLERANT_POINTS = 6000


cdef class Rule:
    """Used as it is, a rule evaluates one population and finishes."""

    def __init__(self, spec, size, batch_size=None):
        guesses = np.ascontiguousarray(spec.guesses, dtype=np.float64)
        self.dim = len(spec.lower)
        self.stride = padded(self.dim)
        rows = max(size, len(guesses), batch_size or 0)
        require_memory(float(TYPICAL_MATRICES * sizeof(double)) * rows * (self.stride + 4))

        self.arena = Arena()
        self.stream = spec.stream
        self.lower = self.arena.vector_from(spec.lower)
        self.upper = self.arena.vector_from(spec.upper)
        self.width = self.arena.vector_from(spec.upper - spec.lower)
        self.typical, self.transform = self.arena.vector_from(spec.typical), spec.transform
        self.discrete = self.arena.vector_from(spec.discrete)

        self.size = size
        self.population = self.positions = self.matrix(size)
        self.scores = self.score_array(size)
        self.batch = self.matrix(rows)
        self.batch_scores = self.score_array(rows)
        self.order = self.arena.indices(size + rows)
        self.order_scratch = self.arena.indices(size + rows)

        self.guess_count = len(guesses)
        self.first_count = max(self.size, self.guess_count)
        cdef Py_ssize_t i
        for i in range(self.guess_count):
            self.copy(self.batch[i], data_of(guesses) + i * self.dim)

        self.budget = spec.budget
        self.max_iterations = spec.max_iterations
        self.max_seconds = spec.max_seconds
        self.tol = spec.tol
        self.ranking.handling = {
            "none": UNCONSTRAINED,
            "feasibility": FEASIBILITY,
            "static": STATIC_PENALTY,
            "adaptive": ADAPTIVE_PENALTY,
        }[spec.handling]
        self.ranking.weight = spec.penalty or 1
        self.ranking.last_tolerance = spec.least_violation

    @property
    def members(self):
        """The population's points in the user's units, and its costs and violations."""
        cdef Py_ssize_t n = self.size if self.started else 0
        points = array_of_rows(self.population, n, self.dim)
        return (
            points if self.transform is None else self.transform.back(points),
            np.array([self.scores[i].cost for i in range(n)], dtype=np.float64),
            np.array([self.scores[i].violation for i in range(n)], dtype=np.float64),
        )

    cdef int sample_first(self) except -1 nogil:
        """Fill the batch up to `first_count` rows. The guesses are there already."""
        cdef Py_ssize_t i
        for i in range(self.guess_count, self.first_count):
            self.sample(self.batch[i])
        return 0

    cdef int begin(self) except -1 nogil:
        """The first population has its scores."""
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        self.finished = True
        return 0

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        """By default each row challenges the member of the same index."""
        cdef Py_ssize_t i
        for i in range(count):
            self.keep_if_better(i, i)
        return ITERATION_DONE

    cdef int open_iteration(self) except -1 nogil:
        return 0

    cdef bint propose_for(self, Py_ssize_t member) except -1 nogil:
        raise NotImplementedError

    cdef int take_for(self, Py_ssize_t member) except -1 nogil:
        self.keep_if_better(member, 0)
        return 0

    cdef bint converged(self) noexcept nogil:
        """Asked after each iteration, unless tol is 0. Blind to the cost's offset and scale."""
        return self.size > 1 and (self.collapsed() or self.flat())

    cdef double** matrix(self, Py_ssize_t rows) except NULL:
        return self.arena.matrix(rows, self.dim)

    cdef Score* score_array(self, Py_ssize_t n) except NULL:
        return <Score*>self.arena.allocate(n, sizeof(Score))

    cdef void sample(self, double* x) noexcept nogil:
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef Py_ssize_t d
        for d in range(self.dim):
            x[d] = self.lower[d] + r[d] * self.width[d]

    cdef const Py_ssize_t* ranks(self, const Score* scores, Py_ssize_t n) noexcept nogil:
        sort_best_first(&self.ranking, scores, n, self.order, self.order_scratch)
        return self.order

    cdef int adopt_first(self, Py_ssize_t count) except -1 nogil:
        """Make the population from the `count` rows of the first batch that were evaluated."""
        cdef Py_ssize_t i
        cdef bint whole = count == self.first_count
        if count:
            calibrate(&self.ranking, self.batch_scores, count, self.order, self.order_scratch)
        if count > self.size:
            self.ranks(self.batch_scores, count)
        for i in range(min(count, self.size)):
            self.replace(i, self.order[i] if count > self.size else i)
        self.size = min(count, self.size)
        self.started = True
        self.finished = not whole
        if whole:
            self.record = self.scores[self.best()]
            self.begin()
        return 0

    cdef void end_iteration(self) noexcept nogil:
        self.iteration += 1
        adapt(
            &self.ranking,
            self.scores,
            self.size,
            max(self.progress / TOLERANT_SHARE, self.spent / (TOLERANT_POINTS * self.dim)),
        )
        if self.tol == 0:
            return
        cdef Score leader = self.scores[self.best()]
        if self.better(leader, self.record) or leader.violation != self.record.violation:
            self.record, self.record_iteration = leader, self.iteration
        # A leader that leans on the tolerance has yet to be pushed back inside.
        if (leader.violation == 0 or self.ranking.tolerance == 0) and self.converged():
            self.finished = True

    cdef bint collapsed(self) noexcept nogil:
        """Whether all members agree in every variable, to a relative `tol`."""
        cdef Py_ssize_t i, d
        cdef double* first = self.population[0]
        cdef double value, scale
        for i in range(1, self.size):
            for d in range(self.dim):
                value = self.population[i][d]
                if self.discrete[d]:
                    if floor(value + 0.5) != floor(first[d] + 0.5):
                        return False
                    continue
                scale = min(self.width[d], self.magnitude(d, first[d], self.tol))
                if fabs(value - first[d]) > self.tol * scale:
                    return False
        return True

    cdef bint flat(self) noexcept nogil:
        """Whether the members came down to one cost, and stayed for as long as that took."""
        cdef Py_ssize_t i, stall = self.iteration - self.record_iteration
        if self.record_iteration == 0 or stall < max(self.record_iteration, FLAT_PATIENCE):
            return False
        for i in range(self.size):
            if (
                self.scores[i].cost == INFINITY
                or self.scores[i].violation != self.record.violation
                or fabs(self.scores[i].cost - self.record.cost)
                > 4 * DBL_EPSILON * fabs(self.record.cost)
            ):
                return False
        return True
