"""Sticky binary particle swarm optimization (Nguyen, Xue, Andreae and Zhang 2021)."""

from skswarm._kernels.stream cimport Stream

import numpy as np


cdef class StickySwarm:
    """A bit flips with the chance i_s (1 - stickiness) + i_p |own - x| + i_g |guide - x|.

    A flip makes it wholly sticky, which wears off in `lifetime` moves. Here i_p = i_g.
    """

    cdef unsigned char[:, ::1] positions
    cdef double[:, ::1] stickiness
    cdef Stream stream
    cdef double lifetime

    def __init__(self, positions, double lifetime, seed):
        self.positions = np.array(positions, dtype=np.uint8, order="C")
        self.stickiness = np.zeros(np.shape(positions))
        self.stream = Stream(seed, self.positions.shape[1], False)
        self.lifetime = lifetime

    def move(self, Py_ssize_t particle, own, guide, double restlessness):
        """Returns the particle's new position. `restlessness` is i_s."""
        cdef const unsigned char[::1] p = own.view(np.uint8), g = guide.view(np.uint8)
        cdef unsigned char[::1] x = self.positions[particle]
        cdef double[::1] sticky = self.stickiness[particle]
        cdef const double* r = self.stream.uniforms(x.shape[0])
        cdef double pull = (1 - restlessness) / 2
        cdef Py_ssize_t d
        for d in range(x.shape[0]):
            if r[d] < restlessness * (1 - sticky[d]) + pull * ((p[d] != x[d]) + (g[d] != x[d])):
                x[d], sticky[d] = not x[d], 1
            else:
                sticky[d] = max(sticky[d] - 1 / self.lifetime, 0)
        return np.array(x, dtype=bool)
