"""What SciPy adds to differential evolution: its convergence test, selection and custom trials."""

from libc.float cimport DBL_MIN
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from skswarm._kernels.arena cimport array_of_rows, data_of
from skswarm._kernels.boundary cimport RANDOM, confine
from skswarm._methods.evolution.de_rule cimport DERule


cdef class SciPyRule(DERule):
    """An infeasible point comes with an infinite cost, and its violations in `batch_violations`.

    `breeder(members, population)`, if given, returns those members' trials as rows.
    """

    cdef double relative_tol, absolute_tol
    cdef object breeder
    cdef bint has_breeder
    cdef public object batch_violations  # a row for each point; None without constraints
    cdef Py_ssize_t components  # of the constraints
    cdef double** violations  # a row for each member

    def __init__(self, spec, *, tol, atol, breeder, **parameters):
        super().__init__(spec, boundary="random", **parameters)
        self.relative_tol, self.absolute_tol = tol, atol
        self.breeder, self.has_breeder = breeder, breeder is not None

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t i
        with gil:
            self.components = 0 if self.batch_violations is None else self.batch_violations.shape[1]
            if self.components:
                self.violations = self.arena.matrix(self.size, self.components)
                for i in range(self.size):
                    memcpy(
                        self.violations[i], self.violations_at(i), self.components * sizeof(double)
                    )
        return DERule.begin(self)

    cdef int breed(self) except -1 nogil:
        if not self.has_breeder:
            return DERule.breed(self)
        with gil:
            return self.ask_breeder()

    cdef int challenge(self, Py_ssize_t member, Py_ssize_t row) except -1 nogil:
        """Lampinen's rule (2002): an infeasible trial wins only if it worsens no constraint."""
        cdef const double* violations
        cdef Py_ssize_t k
        if self.batch_scores[row].violation > 0:
            if self.scores[member].violation == 0:
                return 0
            with gil:
                violations = self.violations_at(row)
            for k in range(self.components):
                if violations[k] > self.violations[member][k]:
                    return 0
            memcpy(self.violations[member], violations, self.components * sizeof(double))
        return DERule.challenge(self, member, row)

    cdef void promote(self, Py_ssize_t member) noexcept nogil:
        cdef double** rows = self.violations
        DERule.promote(self, member)
        if self.components:
            rows[0], rows[member] = rows[member], rows[0]

    cdef bint converged(self) noexcept nogil:
        """std(costs) <= atol + tol |mean(costs)|. An infinite cost makes the left side NaN."""
        cdef Py_ssize_t i
        cdef double gap, mean_gap = 0, widest = DBL_MIN, squares = 0, best = self.scores[0].cost
        # Measured from the best, so that equal costs have a spread of exactly 0.
        for i in range(self.size):
            gap = self.scores[i].cost - best
            mean_gap += gap
            widest = max(widest, gap)
        mean_gap /= self.size
        # Scaled, as the squares of tiny costs would underflow and pass for convergence.
        for i in range(self.size):
            gap = (self.scores[i].cost - best - mean_gap) / widest
            squares += gap * gap
        return widest * sqrt(squares / self.size) <= (
            self.absolute_tol + self.relative_tol * fabs(best + mean_gap)
        )

    cdef const double* violations_at(self, Py_ssize_t row) except NULL:
        return data_of(self.batch_violations) + row * self.components

    cdef int ask_breeder(self) except -1:
        trials = self.breeder(
            range(self.first, self.first + self.stint),
            array_of_rows(self.population, self.size, self.dim),
        )
        if trials.shape != (self.stint, self.dim):
            raise ValueError(f"Expected {self.stint} trials of {self.dim} values.")
        cdef const double* values = data_of(trials)
        cdef Py_ssize_t row
        for row in range(self.stint):
            self.copy(self.batch[row], values + row * self.dim)
            confine(RANDOM, self.batch[row], NULL, self.lower, self.upper, self.dim, self.stream)
        return 0
