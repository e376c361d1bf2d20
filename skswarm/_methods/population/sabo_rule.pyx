"""The subtraction-average-based optimizer (Trojovsky and Dehghani 2023)."""

from skswarm._methods.population.sweep_rule cimport SweepRule


cdef class SABORule(SweepRule):
    def __init__(self, spec, *, population_size, updating):
        super().__init__(spec, population_size, 1, updating)

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        """x_j - k x_i is summed as (x_j - x_i) - (k - 1) x_i, with y holding the first part."""
        cdef const double* x = self.population[i]
        cdef Py_ssize_t j, d, inward = 0
        cdef bint all_tie = True
        for d in range(self.dim):
            y[d] = 0
        for j in range(self.size):
            if self.better(self.scores[j], self.scores[i]):
                self.stream.loops.add_difference(y, self.population[j], x, self.stride)
                inward += self.k_less_one()
                all_tie = False
            elif self.better(self.scores[i], self.scores[j]):
                self.stream.loops.add_difference(y, x, self.population[j], self.stride)
                inward -= self.k_less_one()
                all_tie = False
        if all_tie:
            self.sample(y)
            return
        cdef const double* r = self.stream.uniforms(self.dim)
        for d in range(self.dim):
            y[d] = x[d] + r[d] * (y[d] - inward * (x[d] - self.origin[d])) / self.size

    cdef inline Py_ssize_t k_less_one(self) noexcept nogil:
        cdef double u = self.stream.uniform()
        return <Py_ssize_t>(u > 0.125) + <Py_ssize_t>(u > 0.875)
