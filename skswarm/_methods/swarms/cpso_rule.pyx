"""The hybrid cooperative swarm (van den Bergh and Engelbrecht 2004)."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES
from skswarm._kernels.ranking cimport Score
from skswarm._methods.swarms.swarm_rule cimport SwarmRule


cdef class CPSOHRule(SwarmRule):
    # The inherited swarm is Q, which searches all variables. The small swarms lie side by side:
    # row i of each `part_` matrix holds particle i of every one, in that swarm's columns.
    cdef Py_ssize_t groups, group  # `group` is the next to be scored; Q comes last
    cdef Py_ssize_t* starts  # each group's first column, and then dim
    cdef Py_ssize_t* leaders  # each small swarm's best particle
    cdef double** part_positions
    cdef double** part_velocities
    cdef double** part_bests
    cdef Score* part_scores  # a row of `size` for each group
    cdef double** trials
    cdef double* context  # b
    cdef Score context_score

    def __init__(self, spec, *, population_size, groups, inertia, cognitive, social,
                 velocity_limit, boundary):
        super().__init__(spec, population_size, velocity_limit, boundary)
        self.first_inertia, self.last_inertia = inertia
        self.flight.cognitive, self.flight.social = cognitive, social
        self.groups = min(groups or self.dim, self.dim)
        self.starts = self.arena.indices(self.groups + 1)
        cdef Py_ssize_t k
        for k in range(self.groups + 1):
            self.starts[k] = k * (self.dim // self.groups) + min(k, self.dim % self.groups)
        self.leaders = self.arena.indices(self.groups)
        self.part_positions = self.matrix(self.size)
        self.part_velocities = self.matrix(self.size)
        self.part_bests = self.matrix(self.size)
        self.part_scores = self.score_array(self.groups * self.size)
        self.trials = self.matrix(self.size)
        self.context = self.arena.vector(self.dim)

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t i, leader = self.best()
        self.copy(self.context, self.population[leader])
        self.context_score = self.scores[leader]
        for i in range(self.size):
            self.copy(self.positions[i], self.population[i])
            self.sample(self.part_positions[i])
            self.copy(self.part_bests[i], self.part_positions[i])
        for i in range(self.groups * self.size):
            self.part_scores[i] = Score(INFINITY, INFINITY)
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i, leader
        if self.group < self.groups:
            for i in range(self.size):
                self.batch[i] = self.trials[i]
                self.copy(self.batch[i], self.context)
                self.copy_part(self.batch[i], self.part_positions[i], self.group)
            return self.size

        self.flight.inertia = self.falling_inertia()
        leader = self.best()
        for i in range(self.size):
            self.fly(i, self.population[i], self.population[leader])
        self.copy(self.positions[self.stream.other_than(leader, self.size)], self.context)
        return self.queued

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        if self.group < self.groups:
            self.take_group(self.group)
            self.group += 1
            return MORE_BATCHES
        SwarmRule.take(self, count)
        self.move_small_swarms()
        self.group = 0
        return ITERATION_DONE

    cdef void take_group(self, Py_ssize_t k) noexcept nogil:
        cdef Score* kept = self.part_scores + k * self.size
        cdef Py_ssize_t i
        for i in range(self.size):
            if self.better(self.batch_scores[i], kept[i]):
                kept[i] = self.batch_scores[i]
                self.copy_part(self.part_bests[i], self.batch[i], k)
            if self.better(self.batch_scores[i], self.context_score):
                self.context_score, self.leaders[k] = self.batch_scores[i], i
                self.copy_part(self.context, self.batch[i], k)

    cdef void move_small_swarms(self) noexcept nogil:
        """Each one's best is its part of b, so all move at once. Then each hears from Q."""
        cdef const double* leader = self.population[self.best()]
        cdef const double* r
        cdef Py_ssize_t i, k
        for i in range(self.size):
            r = self.stream.uniforms(2 * self.dim)
            self.stream.loops.fly(&self.flight, self.part_positions[i], self.part_velocities[i],
                                  self.part_bests[i], self.context, r, r + self.dim)
        for k in range(self.groups):
            i = self.stream.other_than(self.leaders[k], self.size)
            self.copy_part(self.part_positions[i], leader, k)

    cdef inline void copy_part(self, double* target, const double* source,
                               Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t start = self.starts[k]
        memcpy(target + start, source + start, (self.starts[k + 1] - start) * sizeof(double))
