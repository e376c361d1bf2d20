from skswarm._engine.plan.rule cimport Rule


cdef class SweepRule(Rule):
    # An iteration is `phases` sweeps, each of
    #
    #     prepare,   then for each i:   move, [evaluate], accept
    #
    # A sweep is one batch, or with `immediate` a batch for each move.
    cdef Py_ssize_t phases, phase
    cdef Py_ssize_t moves, cursor  # in this sweep, and how many of them are done
    cdef bint immediate

    # Rules that multiply a position measure it from here. It is 0, unless that is so far from
    # the box that every step would overshoot.
    cdef double* origin

    # For a method to override.
    cdef Py_ssize_t prepare(self) noexcept nogil  # the number of moves
    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil
    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil


cdef class RoamingRule(SweepRule):
    # Every move is accepted. The batch and its scores are the members' present state, which
    # `move` changes in place, and the population remembers the best points.
    pass


cdef inline double squared_distance(const double* a, const double* b,
                                    Py_ssize_t stride) noexcept nogil:
    """Over padded rows. Four sums, so that the additions need not wait for each other."""
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t d
    for d in range(0, stride, 4):
        s0 += (a[d] - b[d]) * (a[d] - b[d])
        s1 += (a[d + 1] - b[d + 1]) * (a[d + 1] - b[d + 1])
        s2 += (a[d + 2] - b[d + 2]) * (a[d + 2] - b[d + 2])
        s3 += (a[d + 3] - b[d + 3]) * (a[d + 3] - b[d + 3])
    return (s0 + s2) + (s1 + s3)
