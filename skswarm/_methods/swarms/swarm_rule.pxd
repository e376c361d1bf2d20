from libc.math cimport sqrt

from skswarm._engine.plan.rule cimport Rule
from skswarm._kernels.boundary cimport Boundary
from skswarm._kernels.vector cimport Flight


cdef class SwarmRule(Rule):
    # Particles with velocities. `population` holds their personal bests.
    #
    # To propose, set each velocity and call `move`, or call `fly` for the classic update. Both
    # queue the particle; return `self.queued` when done. `take` then updates the personal bests.
    cdef double** velocities
    cdef double* speed_limit
    cdef bint limited
    cdef double time_step  # `move` adds this multiple of the velocity; 1 unless a rule sets it
    cdef Boundary boundary
    cdef Flight flight  # `fly` reads its inertia, cognitive and social from here
    cdef double first_inertia, last_inertia  # for `falling_inertia`
    cdef Py_ssize_t queued
    cdef Py_ssize_t* owners  # the particle behind each row of the batch
    cdef Py_ssize_t first_size, final_size

    # Draws 2 * dim numbers: all of r1, then all of r2.
    cdef void fly(self, Py_ssize_t i, const double* own, const double* guide) noexcept nogil
    cdef void move(self, Py_ssize_t i) noexcept nogil
    cdef void settle(self, Py_ssize_t i) noexcept nogil
    cdef bint shrink(self) noexcept nogil

    cdef inline double falling_inertia(self) noexcept nogil:
        return between(self.first_inertia, self.last_inertia, self.progress)

    cdef inline void queue(self, Py_ssize_t i) noexcept nogil:
        self.batch[self.queued] = self.positions[i]
        self.owners[self.queued] = i
        self.queued += 1


cdef inline double between(double first, double last, double share) noexcept nogil:
    return first + (last - first) * share


cdef inline double constriction_factor(double phi) noexcept nogil:
    """Clerc and Kennedy's chi, for accelerations that add up to phi > 4."""
    return 2 / (phi - 2 + sqrt(phi * phi - 4 * phi))
