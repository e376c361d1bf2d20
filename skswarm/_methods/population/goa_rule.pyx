"""The gazelle optimization algorithm (Agushaka, Ezugwu and Abualigah 2023)."""

from libc.math cimport cbrt, pow

from skswarm._methods.population.sweep_rule cimport SweepRule

cdef enum:
    FORAGING, ESCAPING

cdef double LEVY_SCALE = 0.05 * 0.6965745025576967  # Mantegna's sigma for the index 1.5


cdef class GazelleRule(SweepRule):
    cdef double predator_success, top_speed, grazing_speed
    cdef double fading, flight  # CF, and S mu
    cdef const double* leader
    cdef bint scattered
    cdef double leap
    cdef Py_ssize_t* ahead
    cdef Py_ssize_t* behind

    def __init__(self, spec, *, population_size, predator_success, top_speed):
        super().__init__(spec, population_size, 2)
        self.predator_success, self.top_speed = predator_success, top_speed
        self.ahead = self.arena.indices(self.size)
        self.behind = self.arena.indices(self.size)

    cdef int begin(self) except -1 nogil:
        self.grazing_speed = self.stream.uniform()
        return 0

    cdef Py_ssize_t prepare(self) noexcept nogil:
        cdef double q
        if self.phase == FORAGING:
            self.fading = pow(1 - self.progress, 2 * self.progress)
            self.flight = self.top_speed if self.iteration % 2 else -self.top_speed
            self.leader = self.population[self.best()]
            return self.size
        self.scattered = self.stream.uniform() < self.predator_success
        if not self.scattered:
            q = self.stream.uniform()
            self.leap = self.predator_success * (1 - q) + q
            self.stream.fill_permutation(self.ahead, self.size)
            self.stream.fill_permutation(self.behind, self.size)
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        self.copy(y, self.population[i])
        if self.phase == FORAGING:
            self.forage(y, 2 * (i + 1) <= self.size)
        elif self.scattered:
            self.scatter(y)
        else:
            self.bound(y, self.population[self.ahead[i]], self.population[self.behind[i]])

    cdef void forage(self, double* y, bint first_half) noexcept nogil:
        cdef double x, g, r, B, L
        cdef Py_ssize_t d
        for d in range(self.dim):
            x, g = y[d] - self.origin[d], self.leader[d] - self.origin[d]
            if self.stream.uniform() < 0.5:
                B = self.stream.normal()
                r = self.stream.uniform()
                y[d] += self.grazing_speed * r * B * (g - B * x)
            elif first_half:
                L = self.levy()
                r = self.stream.uniform()
                y[d] += self.flight * r * L * (g - L * x)
            else:
                L = self.levy()
                B = self.stream.normal()
                y[d] = self.leader[d] + self.flight * self.fading * B * (L * g - x)

    cdef void scatter(self, double* y) noexcept nogil:
        cdef const double* r = self.stream.uniforms(2 * self.dim)
        cdef Py_ssize_t d
        for d in range(self.dim):
            if r[d] < self.predator_success:
                y[d] += self.fading * (
                    self.lower[d] - self.origin[d] + r[self.dim + d] * self.width[d]
                )

    cdef void bound(self, double* y, const double* ahead, const double* behind) noexcept nogil:
        cdef Py_ssize_t d
        for d in range(self.dim):
            y[d] += self.leap * (ahead[d] - behind[d])

    cdef double levy(self) noexcept nogil:
        cdef double numerator = self.stream.normal()
        cdef double z = self.stream.normal()
        return LEVY_SCALE * numerator / cbrt(z * z)
