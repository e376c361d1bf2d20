"""The bat algorithm (Yang 2010)."""

from libc.math cimport exp

from skswarm._kernels.ranking cimport Score
from skswarm._methods.population.sweep_rule cimport SweepRule

cdef double LOCAL_REACH = 0.05  # of a variable's range, at a mean loudness of 1


cdef class BatRule(SweepRule):
    cdef double low_frequency, high_frequency, loudness_decay, top_pulse_rate, pulse_growth
    cdef double local_step, mean_loudness  # pulse_growth and local_step are 0 for None
    cdef double* loudness
    cdef double* pulse_rates
    cdef double** velocities
    cdef Score* position_scores
    cdef Py_ssize_t leader

    def __init__(self, spec, *, population_size, frequency, loudness, loudness_decay,
                 pulse_rate, pulse_growth, local_step, updating):
        super().__init__(spec, population_size, 1, updating)
        self.low_frequency, self.high_frequency = frequency
        self.loudness_decay, self.top_pulse_rate = loudness_decay, pulse_rate
        self.pulse_growth, self.local_step = pulse_growth or 0, local_step or 0
        self.loudness = self.arena.vector_from([loudness] * self.size)
        self.pulse_rates = self.arena.vector_from([pulse_rate] * self.size)
        self.velocities = self.matrix(self.size)
        self.positions = self.matrix(self.size)
        self.position_scores = self.score_array(self.size)

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            self.copy(self.positions[i], self.population[i])
            self.position_scores[i] = self.scores[i]
        return 0

    cdef Py_ssize_t prepare(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.size):
            total += self.loudness[i]
        self.mean_loudness = total / self.size
        self.leader = self.best()
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        cdef const double* x = self.positions[i]
        cdef const double* g = self.population[self.leader]
        cdef double* v = self.velocities[i]
        cdef double band = self.high_frequency - self.low_frequency
        cdef double frequency = self.low_frequency + band * self.stream.uniform()
        cdef Py_ssize_t d
        for d in range(self.dim):
            v[d] += frequency * (x[d] - g[d])
            y[d] = x[d] + v[d]
        if self.stream.uniform() > self.pulse_rates[i]:
            self.step_from(g, y)

    cdef void step_from(self, const double* g, double* y) noexcept nogil:
        cdef const double* r
        cdef double reach = LOCAL_REACH * self.mean_loudness
        cdef Py_ssize_t d
        if self.local_step:
            for d in range(self.dim):
                y[d] = g[d] + self.local_step * self.stream.normal()
        else:
            r = self.stream.uniforms(self.dim)
            for d in range(self.dim):
                y[d] = g[d] + reach * self.width[d] * (2 * r[d] - 1)

    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        cdef Score score = self.batch_scores[row]
        if self.better(score, self.scores[self.leader]):
            self.leader = i
        self.keep_if_better(i, row)
        if self.better(self.position_scores[i], score) or self.stream.uniform() >= self.loudness[i]:
            return
        self.copy(self.positions[i], self.batch[row])
        self.position_scores[i] = score
        self.loudness[i] *= self.loudness_decay
        if self.pulse_growth:
            self.pulse_rates[i] = self.top_pulse_rate * (
                1 - exp(-self.pulse_growth * (self.iteration + 1))
            )
