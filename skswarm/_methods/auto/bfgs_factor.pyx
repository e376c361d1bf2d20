"""The linear algebra of the quasi-Newton search: BFGS in product form, with an active set."""

cimport cython
from libc.math cimport copysign, hypot, sqrt
from libc.string cimport memset

cdef double RELEASING_PULL = 0.1  # a squared slope, as a share of the free axes'


@cython.final
cdef class BFGSFactor:
    def __init__(self, steps, is_real):
        """One axis for each real variable, since any of them may come to be held."""
        moving = is_real.nonzero()[0]
        self.arena = Arena()
        self.dim = len(steps)
        self.count = self.free = len(moving)
        self.axes = self.arena.matrix(self.count, self.dim)
        self.slopes, self.old_slopes = self.arena.vector(self.dim), self.arena.vector(self.dim)
        self.direction, self.held = self.arena.vector(self.dim), self.arena.vector(self.dim)
        self.owners, self.mirror = self.arena.indices(self.dim), self.arena.vector(self.dim)
        cdef Py_ssize_t i, d
        for i, d in enumerate(moving):
            self.axes[i][d] = steps[d]

    cdef double aim(self) noexcept nogil:
        """Set the direction, and return the slope along it."""
        cdef Py_ssize_t i, d
        memset(self.direction, 0, self.dim * sizeof(double))
        for i in range(self.free):
            self.old_slopes[i] = self.slopes[i]
            for d in range(self.dim):
                self.direction[d] -= self.slopes[i] * self.axes[i][d]
        return -self.dot(self.slopes, self.slopes)

    cdef void learn(self, double step_factor) noexcept nogil:
        """S becomes (S + direction u') sqrt(k), which is the BFGS update of k S S'."""
        cdef Py_ssize_t i, d
        cdef double before = self.dot(self.old_slopes, self.old_slopes)
        cdef double after = self.dot(self.old_slopes, self.slopes)
        if not before - after > 1e-3 * before:
            return  # the cost did not curve upward along the step
        cdef double ratio = step_factor * before / (before - after), k = max(ratio, 1.0)
        cdef double along = sqrt(ratio / k) / before, u
        for i in range(self.free):
            u = (self.old_slopes[i] - self.slopes[i]) / (before - after)
            u -= along * self.old_slopes[i]
            self.slopes[i] -= u * after
            for d in range(self.dim):
                self.axes[i][d] += u * self.direction[d]
        self.rescale(sqrt(k))

    cdef void rescale(self, double factor) noexcept nogil:
        cdef Py_ssize_t i, d
        for i in range(self.count):
            self.slopes[i] *= factor
            for d in range(self.dim):
                self.axes[i][d] *= factor

    cdef void hold(self, Py_ssize_t d, double inward) noexcept nogil:
        """Leave variable d to the last free axis alone, and set that axis aside."""
        cdef Py_ssize_t i, c, last = self.free - 1
        self.reflect(d)
        cdef double* own = self.axes[last]
        if own[d] * inward < 0:
            self.slopes[last], self.old_slopes[last] = -self.slopes[last], -self.old_slopes[last]
            for c in range(self.dim):
                own[c] = -own[c]
        cdef double share, length
        for i in range(self.free, self.count):
            share = self.axes[i][d] / own[d] if own[d] else 0
            length = hypot(1, share)
            self.slopes[i] = (self.slopes[i] - share * self.slopes[last]) / length
            for c in range(self.dim):
                self.axes[i][c] = (self.axes[i][c] - share * own[c]) / length
            self.axes[i][d] = 0
        self.held[d], self.owners[last], self.free = inward, d, last

    cdef void release(self, Py_ssize_t axis) noexcept nogil:
        cdef Py_ssize_t first = self.free
        self.held[self.owners[axis]] = 0
        self.axes[first], self.axes[axis] = self.axes[axis], self.axes[first]
        self.slopes[first], self.slopes[axis] = self.slopes[axis], self.slopes[first]
        self.owners[axis] = self.owners[first]
        self.free += 1

    cdef void release_those_pulled_inward(self) noexcept nogil:
        cdef double least = -sqrt(RELEASING_PULL * self.dot(self.slopes, self.slopes))
        cdef Py_ssize_t i
        for i in range(self.free, self.count):
            if self.slopes[i] < least:
                self.release(i)

    cdef void reflect(self, Py_ssize_t d) noexcept nogil:
        """A Householder reflection of the free axes, which leaves S S' as it is."""
        cdef Py_ssize_t i, c, last = self.free - 1
        cdef double* w = self.mirror
        cdef double length = 0, total
        for i in range(self.free):
            length = hypot(length, self.axes[i][d])
        if length == 0:
            return
        for i in range(self.free):
            w[i] = self.axes[i][d] / length
        w[last] += copysign(1, w[last])
        cdef double factor = 2 / self.dot(w, w)
        cdef double new = factor * self.dot(w, self.slopes)
        cdef double old = factor * self.dot(w, self.old_slopes)
        for i in range(self.free):
            self.slopes[i] -= new * w[i]
            self.old_slopes[i] -= old * w[i]
        for c in range(self.dim):
            total = 0
            for i in range(self.free):
                total += w[i] * self.axes[i][c]
            for i in range(self.free):
                self.axes[i][c] -= factor * total * w[i]
        for i in range(last):
            self.axes[i][d] = 0

    cdef double dot(self, const double* a, const double* b) noexcept nogil:
        """Over the free axes."""
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.free):
            total += a[i] * b[i]
        return total
