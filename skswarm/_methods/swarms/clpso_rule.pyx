"""Comprehensive learning (Liang et al. 2006, section III)."""

from libc.math cimport expm1

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES
from skswarm._methods.swarms.swarm_rule cimport SwarmRule, between


cdef class CLPSORule(SwarmRule):
    cdef double acceleration, lowest_probability, highest_probability
    cdef Py_ssize_t refreshing_gap
    cdef bint reset_on_improvement, immediate
    cdef Py_ssize_t* exemplars  # f_i(d), a row of dim for each particle
    cdef Py_ssize_t* stalls  # flag_i
    cdef Py_ssize_t next_particle

    def __init__(self, spec, *, population_size, inertia, acceleration, refreshing_gap,
                 learning_probability, reset_on_improvement, updating, velocity_limit, boundary,
                 final_population_size):
        super().__init__(spec, population_size, velocity_limit, boundary, final_population_size)
        self.first_inertia, self.last_inertia = inertia
        self.lowest_probability, self.highest_probability = learning_probability
        self.acceleration, self.refreshing_gap = acceleration, refreshing_gap
        self.reset_on_improvement = reset_on_improvement
        self.immediate = updating == "immediate"
        self.exemplars = self.arena.indices(self.size * self.dim)
        self.stalls = self.arena.indices(self.size)

    cdef int begin(self) except -1 nogil:
        SwarmRule.begin(self)
        self.choose_all_exemplars()
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        while self.next_particle < self.size and not (self.immediate and self.queued):
            self.learn(self.next_particle)
            self.next_particle += 1
        return self.queued

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(count):
            self.judge(self.owners[row], row)
        self.queued = 0
        if self.next_particle < self.size:
            return MORE_BATCHES
        self.next_particle = 0
        self.open_iteration()
        return ITERATION_DONE

    cdef int open_iteration(self) except -1 nogil:
        if self.shrink():
            self.choose_all_exemplars()
        return 0

    cdef bint propose_for(self, Py_ssize_t i) except -1 nogil:
        self.queued = 0
        self.learn(i)
        return self.queued

    cdef int take_for(self, Py_ssize_t i) except -1 nogil:
        self.judge(i, 0)
        return 0

    cdef inline void judge(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        if not self.keep_if_better(i, row):
            self.stalls[i] += 1
        elif self.reset_on_improvement:
            self.stalls[i] = 0

    cdef void learn(self, Py_ssize_t i) noexcept nogil:
        if self.stalls[i] >= self.refreshing_gap:
            self.choose_exemplars(i)
        cdef double w = self.falling_inertia(), c = self.acceleration
        cdef const Py_ssize_t* exemplar = self.exemplars + i * self.dim
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef const double* x = self.positions[i]
        cdef double* v = self.velocities[i]
        cdef Py_ssize_t d
        for d in range(self.dim):
            v[d] = w * v[d] + c * r[d] * (self.population[exemplar[d]][d] - x[d])  # eq. 5
        self.move(i)

    cdef void choose_all_exemplars(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            self.choose_exemplars(i)

    cdef void choose_exemplars(self, Py_ssize_t i) noexcept nogil:
        """Section III-A and Fig. 2."""
        cdef double share = expm1(10.0 * i / (self.size - 1)) / expm1(10.0)  # eq. 10
        cdef double probability = between(self.lowest_probability, self.highest_probability, share)
        cdef Py_ssize_t* exemplar = self.exemplars + i * self.dim
        cdef bint learns = False
        cdef Py_ssize_t d
        for d in range(self.dim):
            exemplar[d] = i
            if self.stream.uniform() < probability:
                exemplar[d] = self.tournament(i)
                learns = True
        if not learns:
            d = self.stream.below(self.dim)
            exemplar[d] = self.tournament(i)
        self.stalls[i] = 0

    cdef Py_ssize_t tournament(self, Py_ssize_t i) noexcept nogil:
        """The better of two different particles other than i."""
        cdef Py_ssize_t first = self.stream.below(self.size - 1)
        cdef Py_ssize_t second = self.stream.other_than(first, self.size - 1)
        first += first >= i
        second += second >= i
        return second if self.better(self.scores[second], self.scores[first]) else first
