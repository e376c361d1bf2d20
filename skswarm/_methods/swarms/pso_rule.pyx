"""The particle swarm update (Liang et al. 2006, eq. 1-4)."""

from skswarm._kernels.topology cimport Topology, find_guides
from skswarm._methods.swarms.swarm_rule cimport SwarmRule, constriction_factor

from skswarm._kernels.topology import TOPOLOGIES


cdef class PSORule(SwarmRule):
    cdef Topology topology
    cdef Py_ssize_t* guides

    def __init__(self, spec, *, population_size, inertia, cognitive, social, constriction,
                 topology, velocity_limit, boundary, final_population_size):
        super().__init__(spec, population_size, velocity_limit, boundary, final_population_size)
        self.topology = <Topology><int>TOPOLOGIES.index(topology)
        self.guides = self.arena.indices(self.size)
        self.stays_inside = True

        usual = 2.05 if constriction else 1.49445
        cognitive = usual if cognitive is None else cognitive
        social = usual if social is None else social
        cdef double factor = 1, phi = cognitive + social
        if constriction:
            if phi <= 4:
                raise ValueError(
                    f"constriction=True needs cognitive + social above 4, got {phi:g}. "
                    "Leave both unset to get 2.05 each."
                )
            factor = constriction_factor(phi)
            inertia = (factor, factor)
        self.first_inertia, self.last_inertia = inertia
        self.flight.cognitive, self.flight.social = factor * cognitive, factor * social

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i
        self.look_around()
        for i in range(self.size):
            self.fly(i, self.population[i], self.population[self.guides[i]])
        return self.queued

    cdef bint propose_for(self, Py_ssize_t i) except -1 nogil:
        self.look_around()
        self.queued = 0
        self.fly(i, self.population[i], self.population[self.guides[i]])
        return self.queued

    cdef inline void look_around(self) noexcept nogil:
        self.flight.inertia = self.falling_inertia()
        find_guides(self.topology, &self.ranking, self.scores, self.size, self.guides)
