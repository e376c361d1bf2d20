"""What the swarms with velocities share."""

from libc.float cimport DBL_MAX

from skswarm._engine.plan.rule cimport ITERATION_DONE
from skswarm._kernels.boundary cimport confine, rebound_of, stops_on_wall

import numpy as np

from skswarm._kernels.boundary import RULES


cdef class SwarmRule(Rule):
    def __init__(self, spec, size, velocity_limit, boundary, final_size=None):
        if final_size is not None and final_size > size:
            raise ValueError(
                f"final_population_size ({final_size}) must not exceed population_size ({size})."
            )
        super().__init__(spec, size)
        self.first_size, self.final_size = size, final_size or size
        self.positions = self.matrix(size)
        self.velocities = self.matrix(size)
        self.owners = self.arena.indices(size)
        self.boundary = <Boundary><int>RULES.index(boundary)
        self.time_step = 1
        self.limited = velocity_limit is not None
        self.speed_limit = self.arena.vector(self.dim)
        cdef double share = velocity_limit or 0
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.speed_limit[d] = share * self.width[d] if self.limited else DBL_MAX

        self.flight.n = self.stride
        self.flight.speed_limit = self.speed_limit
        self.flight.rebound = rebound_of(self.boundary)
        if stops_on_wall(self.boundary):
            self.flight.lower, self.flight.upper = self.lower, self.upper
        else:
            self.flight.lower = self.arena.vector_from(np.full(self.dim, -DBL_MAX))
            self.flight.upper = self.arena.vector_from(np.full(self.dim, DBL_MAX))

    cdef int begin(self) except -1 nogil:
        """Velocities start uniform within the limit, or within half the box if there is none."""
        cdef Py_ssize_t i, d
        cdef const double* r
        cdef double reach
        for i in range(self.size):
            self.copy(self.positions[i], self.population[i])
            r = self.stream.uniforms(self.dim)
            for d in range(self.dim):
                reach = self.speed_limit[d] if self.limited else self.width[d] / 2
                self.velocities[i][d] = (2 * r[d] - 1) * reach
        return 0

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(count):
            self.keep_if_better(self.owners[row], row)
        self.queued = 0
        self.shrink()
        return ITERATION_DONE

    cdef int open_iteration(self) except -1 nogil:
        self.shrink()
        return 0

    cdef void fly(self, Py_ssize_t i, const double* own, const double* guide) noexcept nogil:
        cdef const double* r = self.stream.uniforms(2 * self.dim)
        self.stream.loops.fly(
            &self.flight, self.positions[i], self.velocities[i], own, guide, r, r + self.dim
        )
        if stops_on_wall(self.boundary):
            self.queue(i)
        else:
            SwarmRule.settle(self, i)

    cdef void move(self, Py_ssize_t i) noexcept nogil:
        """Limit the velocity, add it to the position and settle the particle."""
        cdef double* x = self.positions[i]
        cdef double* v = self.velocities[i]
        cdef const double* limit = self.speed_limit
        cdef double step = self.time_step
        cdef Py_ssize_t d
        for d in range(self.dim):
            v[d] = min(max(v[d], -limit[d]), limit[d])
            x[d] += step * v[d]
        SwarmRule.settle(self, i)

    cdef void settle(self, Py_ssize_t i) noexcept nogil:
        """Apply the boundary rule, and queue the particle if it is inside."""
        if confine(self.boundary, self.positions[i], self.velocities[i], self.lower, self.upper,
                   self.dim, self.stream):
            self.queue(i)
        else:
            self.spent += 1

    cdef bint shrink(self) noexcept nogil:
        """Drop the worst particles as the size falls linearly; the last takes each one's index."""
        cdef Py_ssize_t worst, last, before = self.size
        cdef double goal = self.first_size + (self.final_size - self.first_size) * self.progress
        while self.size > goal + 0.5:
            worst, last = self.worst(), self.size - 1
            self.population[worst] = self.population[last]
            self.positions[worst] = self.positions[last]
            self.velocities[worst] = self.velocities[last]
            self.scores[worst] = self.scores[last]
            self.size = last
        return self.size < before
