"""The fully informed swarm on a ring (Mendes, Kennedy and Neves 2004)."""

from skswarm._methods.swarms.swarm_rule cimport SwarmRule, constriction_factor


cdef class FIPSRule(SwarmRule):
    def __init__(self, spec, *, population_size, acceleration, velocity_limit, boundary):
        super().__init__(spec, population_size, velocity_limit, boundary)
        self.flight.inertia = constriction_factor(2 * acceleration)
        self.flight.cognitive = self.flight.social = self.flight.inertia * acceleration
        self.stays_inside = True

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i, n = self.size
        for i in range(n):
            self.fly(i, self.population[(i + n - 1) % n], self.population[(i + 1) % n])
        return self.queued
