"""Pairwise competition (Kam 2020, Algorithm 3)."""

from skswarm._engine.plan.rule cimport ITERATION_DONE
from skswarm._methods.members cimport find_mean, start_from_population
from skswarm._methods.swarms.swarm_rule cimport SwarmRule

# Cheng and Jin's advice: from this many variables on, the swarm's size and phi.
ADVICE = ((5000, 1500, 0.2), (2000, 1000, 0.2), (1000, 500, 0.1), (500, 250, 0.05), (0, 100, 0.0))


def advice(dim):
    return next(row[1:] for row in ADVICE if dim >= row[0])


cdef class CSORule(SwarmRule):
    # There are no personal bests: `population` holds each particle's last evaluated position.
    cdef double* mean
    cdef Py_ssize_t* pairing

    def __init__(self, spec, *, population_size, social, boundary):
        super().__init__(spec, population_size, None, boundary)
        self.flight.inertia = self.flight.cognitive = 1
        self.flight.social = advice(self.dim)[1] if social is None else social
        self.mean = self.arena.vector(self.dim)
        self.pairing = self.arena.indices(self.size)
        self.stays_inside = True

    cdef int begin(self) except -1 nogil:
        start_from_population(self)
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t pair, winner, loser, d
        cdef const double* r
        cdef double* v
        if self.flight.social:
            find_mean(self, self.mean)
        self.stream.fill_permutation(self.pairing, self.size)
        for pair in range(self.size // 2):
            winner, loser = self.pairing[2 * pair], self.pairing[2 * pair + 1]
            if not self.better(self.scores[winner], self.scores[loser]):
                winner, loser = loser, winner
            r, v = self.stream.uniforms(self.dim), self.velocities[loser]
            for d in range(self.dim):
                v[d] *= r[d]
            self.fly(loser, self.population[winner], self.mean)
        return self.queued

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(count):
            self.replace(self.owners[row], row)
        self.queued = 0
        return ITERATION_DONE
