"""The whale optimization algorithm (Mirjalili and Lewis 2016)."""

from libc.math cimport M_PI, cos, exp, fabs

from skswarm._methods.population.sweep_rule cimport RoamingRule


cdef class WhaleRule(RoamingRule):
    cdef double spiral
    cdef const double* prey

    def __init__(self, spec, *, population_size, spiral):
        super().__init__(spec, population_size)
        self.spiral = spiral

    cdef Py_ssize_t prepare(self) noexcept nogil:
        self.prey = self.population[self.best()]
        return self.size

    cdef void move(self, Py_ssize_t i, double* x) noexcept nogil:
        if self.stream.uniform() < 0.5:
            self.encircle(x)
        else:
            self.circle_in(x)

    cdef void encircle(self, double* x) noexcept nogil:
        cdef double A = 2 * (1 - self.progress) * (2 * self.stream.uniform() - 1)
        cdef double C = 2 * self.stream.uniform()
        cdef const double* o = self.origin
        cdef double z
        cdef Py_ssize_t d
        for d in range(self.dim):
            z = self.prey[d] if fabs(A) < 1 else self.positions[self.stream.below(self.size)][d]
            x[d] = z - A * fabs(C * (z - o[d]) - (x[d] - o[d]))

    cdef void circle_in(self, double* x) noexcept nogil:
        cdef double s = 1 - (2 + self.progress) * self.stream.uniform()
        cdef double turn = exp(self.spiral * s) * cos(2 * M_PI * s)
        cdef const double* g = self.prey
        cdef Py_ssize_t d
        for d in range(self.dim):
            x[d] = fabs(g[d] - x[d]) * turn + g[d]
