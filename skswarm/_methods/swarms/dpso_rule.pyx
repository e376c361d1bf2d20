"""Dimension-wise PSO (Schlauwitz and Musilek 2021, section 2)."""

from libc.math cimport fabs, rint

from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule
from skswarm._kernels.ranking cimport Score
from skswarm._methods.swarms.swarm_rule cimport SwarmRule


cdef class DimensionWiseRule(SwarmRule):
    cdef double inertia, noise, social, social_probability, cognitive, cognitive_probability
    cdef double grid_steps  # from the centre of the box to a wall; 0 for no grid
    cdef bint random_ties, warp
    cdef double* leader
    cdef Score leader_score

    def __init__(self, spec, *, population_size, inertia, noise, social, social_probability,
                 cognitive, cognitive_probability, velocity_limit, decimals, random_ties, warp):
        super().__init__(spec, population_size, velocity_limit, "bounce")
        self.inertia, self.noise = inertia, noise
        self.social, self.social_probability = social, social_probability
        self.cognitive, self.cognitive_probability = cognitive, cognitive_probability
        self.grid_steps = 0 if decimals is None else 10.0 ** decimals
        self.random_ties, self.warp = random_ties, warp
        self.leader = self.arena.vector(self.dim)

    cdef int sample_first(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.guess_count, self.first_count):
            self.scatter(self.batch[i])
        return 0

    cdef int begin(self) except -1 nogil:
        self.lead(self.best())
        return SwarmRule.begin(self)

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            if not self.step(i) and self.warp:
                self.scatter(self.positions[i])
            self.queue(i)
        return self.queued

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            if self.displaces(self.batch_scores[i], self.scores[i]):  # eq. 1
                self.replace(i, i)
        for i in range(count):
            if self.displaces(self.scores[i], self.leader_score):  # eq. 2
                self.lead(i)
        self.queued = 0
        return ITERATION_DONE

    cdef bint converged(self) noexcept nogil:
        # Warped particles go on exploring however close the personal bests are.
        return not self.warp and Rule.converged(self)

    cdef bint step(self, Py_ssize_t i) noexcept nogil:
        """Move a particle, and say whether its position changed."""
        cdef Py_ssize_t d, n = self.dim
        cdef const double* r = self.stream.uniforms(3 * n)
        cdef const double* own = self.population[i]
        cdef double* x = self.positions[i]
        cdef double* v = self.velocities[i]
        cdef double speed, place
        cdef bint moved = False
        for d in range(n):
            speed = (  # eq. 7 and 10
                self.inertia * v[d]
                + self.noise * (2 * r[d] - 1) * fabs(v[d])
                + self.social * <int>(r[n + d] < self.social_probability) * (self.leader[d] - x[d])
                + self.cognitive * <int>(r[2 * n + d] < self.cognitive_probability)
                * (own[d] - x[d])
            )
            speed = min(max(speed, -self.speed_limit[d]), self.speed_limit[d])  # eq. 8
            place = x[d] + speed  # eq. 4
            v[d] = speed if self.lower[d] < place < self.upper[d] else -speed  # eq. 5
            place = min(max(self.snap(place, d), self.lower[d]), self.upper[d])  # eq. 6
            moved |= place != x[d]
            x[d] = place
        return moved

    cdef inline double snap(self, double value, Py_ssize_t d) noexcept nogil:
        if self.grid_steps == 0:
            return value
        cdef double half = self.width[d] / 2, centre = self.lower[d] + half
        return centre + half * (rint((value - centre) / half * self.grid_steps) / self.grid_steps)

    cdef void scatter(self, double* x) noexcept nogil:
        cdef Py_ssize_t d
        self.sample(x)
        for d in range(self.dim):
            x[d] = self.snap(x[d], d)

    cdef bint displaces(self, Score cutoff, Score holder) noexcept nogil:
        if self.better(cutoff, holder):
            return True
        if not self.random_ties or self.better(holder, cutoff):
            return False
        return self.stream.uniform() < 1.0 / self.size

    cdef void lead(self, Py_ssize_t i) noexcept nogil:
        self.copy(self.leader, self.population[i])
        self.leader_score = self.scores[i]
