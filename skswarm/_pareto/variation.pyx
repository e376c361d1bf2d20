"""New points from a population. Each kind of move is made as often as it has lately succeeded."""

cimport cython
from libc.math cimport INFINITY, pow

from skswarm._kernels.stream cimport Stream

import numpy as np

cdef enum:
    BLEND, DIFFERENCE, CROSSING, MUTATION, KINDS

cdef enum:
    NEIGHBOURS = 3  # for each cost beyond the first
    MOST_NEIGHBOURS = 12

cdef double LEAST_CHANCE = 0.1, MEMORY = 0.9
cdef double SHORTEST_STEP = 1e-3, REDRAWN = 0.15  # of mutations; the first is a share of the range


@cython.final
cdef class Variation:
    cdef Stream stream
    cdef const unsigned char[::1] unordered
    cdef const double[:, ::1] points, shares
    cdef object tried, kept

    def __init__(self, unordered, seed):
        self.unordered, self.stream = unordered.view(np.uint8), Stream(seed, len(unordered), False)
        self.tried, self.kept = np.full((2, KINDS), 10.0)

    def __call__(self, points, shares, Py_ssize_t count):
        """Children and their kinds. `points` are in the unit box, the best first, and `shares`
        are their scaled costs.
        """
        self.points, self.shares = points, shares
        rates = self.kept / self.tried
        moves, children = np.empty(count, dtype=np.intp), np.empty((count, points.shape[1]))
        cdef double[::1] odds = np.cumsum(
            LEAST_CHANCE + (1 - LEAST_CHANCE * KINDS) * rates / rates.sum()
        )
        cdef Py_ssize_t[::1] kinds = moves
        cdef double[:, ::1] rows = children
        cdef Py_ssize_t i
        for i in range(count):
            u = self.stream.uniform()
            kinds[i] = (u > odds[BLEND]) + (u > odds[DIFFERENCE]) + (u > odds[CROSSING])
            self.breed(&rows[i, 0], kinds[i])
        return np.clip(children, 0, 1, out=children), moves

    def learn(self, tried, kept):
        """Takes the kinds of a generation's children, and of those that live on."""
        self.tried = MEMORY * self.tried + np.bincount(tried, minlength=KINDS) + 1
        self.kept = MEMORY * self.kept + np.bincount(kept, minlength=KINDS) + 0.01

    cdef void breed(self, double* child, Py_ssize_t kind) noexcept:
        cdef Py_ssize_t size = self.points.shape[0], dim = self.points.shape[1], d
        cdef Py_ssize_t parent = <Py_ssize_t>(size * pow(self.stream.uniform(), 1.5))
        cdef Py_ssize_t[2] mates = [self.stream.below(size), self.stream.below(size)]
        if kind == BLEND or (kind != MUTATION and self.stream.uniform() < 0.5):
            self.choose_neighbours(parent, mates)
        cdef const double* own = &self.points[parent, 0]
        cdef const double* first = &self.points[mates[0], 0]
        cdef const double* second = &self.points[mates[1], 0]
        cdef double a = self.stream.uniform(), b = self.stream.uniform(), rate = 1, step
        if kind != BLEND:
            rate = 0.4 if kind == CROSSING else 0.2 if b < 0.5 else 1
        cdef Py_ssize_t certain = self.stream.below(dim)
        cdef bint has_moved = False
        for d in range(dim):
            child[d] = own[d]
            if kind == MUTATION or (d != certain and self.stream.uniform() > rate):
                continue
            if self.unordered[d]:
                child[d] = first[d] if self.stream.uniform() < 0.4 else own[d]
            elif kind == BLEND:
                # Neighbours on a front mostly have more of it between them, and beyond.
                step = (first[d] - own[d]) * (1.6 * a - 0.6)
                child[d] += step + (second[d] - own[d]) * (b - 0.4) * (self.shares.shape[1] > 2)
            elif kind == DIFFERENCE:
                child[d] += (first[d] - second[d]) * (0.2 + 0.7 * a)
            else:
                child[d] += (first[d] - own[d]) * (1 + 0.1 * a * a * self.stream.normal())
            has_moved |= child[d] != own[d]
        if not has_moved:
            self.mutate(child, certain)

    cdef void mutate(self, double* child, Py_ssize_t certain) noexcept:
        cdef Py_ssize_t dim = self.points.shape[1], d
        cdef double length = pow(SHORTEST_STEP, pow(self.stream.uniform(), 1.5)) / 2
        cdef bint is_redrawn = self.stream.uniform() < REDRAWN
        for d in range(dim):
            if d == certain or self.stream.uniform() * dim < 0.3:
                if self.unordered[d]:
                    child[d] = self.stream.uniform()
                elif is_redrawn:  # at times beyond a bound, where the ends of a front often lie
                    child[d] = 1.3 * self.stream.uniform() - 0.15
                else:
                    child[d] += length * self.stream.normal()

    cdef void choose_neighbours(self, Py_ssize_t parent, Py_ssize_t* mates) noexcept:
        """Two of the nearest in their costs."""
        cdef Py_ssize_t width = self.shares.shape[1], i, k, m
        cdef Py_ssize_t count = min(NEIGHBOURS * max(width - 1, 1), MOST_NEIGHBOURS)
        cdef Py_ssize_t[MOST_NEIGHBOURS] nearest
        cdef double[MOST_NEIGHBOURS] distances
        cdef double distance, gap
        for k in range(count):
            nearest[k], distances[k] = parent, INFINITY
        for i in range(self.shares.shape[0]):
            distance = 0
            for m in range(width):
                gap = self.shares[i, m] - self.shares[parent, m]
                distance += gap * gap
            if distance < distances[count - 1] and i != parent:
                k = count - 1
                while k > 0 and distances[k - 1] > distance:
                    nearest[k], distances[k] = nearest[k - 1], distances[k - 1]
                    k -= 1
                nearest[k], distances[k] = i, distance
        mates[0], mates[1] = nearest[self.stream.below(count)], nearest[self.stream.below(count)]
