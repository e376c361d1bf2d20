"""The firefly algorithm (Yang 2009)."""

from libc.math cimport exp, pow

from skswarm._methods.population.sweep_rule cimport RoamingRule, squared_distance

cdef double FINAL_RANDOMNESS = 1e-4  # as a share of the first
cdef double DARK = 40  # exp(-40) is lost in rounding, and exp is slow where it underflows


cdef class FireflyRule(RoamingRule):
    cdef double attraction, least_attraction, absorption, randomness
    cdef double randomness_decay  # 0 for None
    cdef double* jitter  # alpha W
    cdef const Py_ssize_t* brightest

    def __init__(self, spec, *, population_size, attraction, least_attraction, absorption,
                 randomness, randomness_decay):
        super().__init__(spec, population_size)
        self.attraction, self.least_attraction = attraction, least_attraction
        self.absorption, self.randomness = absorption, randomness
        self.randomness_decay = randomness_decay or 0
        self.jitter = self.arena.vector(self.dim)

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef double alpha = self.randomness * (
            pow(self.randomness_decay, self.iteration) if self.randomness_decay
            else pow(FINAL_RANDOMNESS, self.progress)
        )
        cdef Py_ssize_t d, rank
        for d in range(self.dim):
            self.jitter[d] = alpha * self.width[d]
        self.brightest = self.ranks(self.batch_scores, self.size)
        # The dimmest moves first, so that each flies to where the brighter ones were scored.
        for rank in range(self.size - 1, -1, -1):
            self.move(self.brightest[rank], self.batch[self.brightest[rank]])
        return self.size

    cdef void move(self, Py_ssize_t i, double* x) noexcept nogil:
        cdef Py_ssize_t rank = 0
        while self.better(self.batch_scores[self.brightest[rank]], self.batch_scores[i]):
            self.approach(x, self.batch[self.brightest[rank]])
            rank += 1
        if rank == 0:
            self.approach(x, x)

    cdef inline void approach(self, double* x, const double* light) noexcept nogil:
        cdef double dimming = self.absorption * squared_distance(x, light, self.stride)
        cdef double beta = self.least_attraction
        if dimming < DARK:
            beta += (self.attraction - self.least_attraction) * exp(-dimming)
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef const double* jitter = self.jitter
        cdef Py_ssize_t d
        for d in range(self.dim):
            x[d] += beta * (light[d] - x[d]) + jitter[d] * (r[d] - 0.5)
