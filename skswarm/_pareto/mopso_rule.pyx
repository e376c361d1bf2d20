"""SMPSO (Nebro et al. 2009), in the unit box."""

from libc.math cimport INFINITY, pow, sqrt

from skswarm._kernels.stream cimport Stream

import numpy as np

cdef enum:
    MUTANT_EVERY = 6  # particles


cdef int compare(const double[::1] a, const double[::1] b) noexcept nogil:
    """1 if a dominates, -1 if b does, 2 if equal, or 0. Each is a violation, and then the costs."""
    if a[0] != b[0] or a[0] > 0:
        return 2 if a[0] == b[0] else 1 if a[0] < b[0] else -1
    cdef bint leads = False, trails = False
    cdef Py_ssize_t m
    for m in range(1, a.shape[0]):
        leads, trails = leads | (a[m] < b[m]), trails | (a[m] > b[m])
    return leads - trails if leads or trails else 2


cdef class MOPSORule:
    cdef Stream stream
    cdef double inertia, mutation_index
    cdef double[:, ::1] x, v, own, own_scores, leader_points, leader_scores
    cdef double[::1] crowding
    cdef Py_ssize_t[::1] order
    cdef Py_ssize_t leader_count, capacity

    def __init__(self, x, costs, violations, seed, archive_size, inertia, mutation_index):
        self.stream = Stream(seed, x.shape[1], False)
        self.inertia, self.mutation_index, self.capacity = inertia, mutation_index, archive_size
        self.x, self.own, self.v = x.copy(), x.copy(), np.zeros(x.shape)
        self.own_scores = np.column_stack([violations, costs])
        self.leader_points = np.empty((archive_size + 1, x.shape[1]))
        self.leader_scores = np.empty((archive_size + 1, self.own_scores.shape[1]))
        self.crowding = np.empty(archive_size + 1)
        self.order = np.empty(archive_size + 1, dtype=np.intp)
        self.take(costs, violations)

    @property
    def leaders(self):
        return np.array(self.leader_points[: self.leader_count])

    def move(self):
        """Returns the new positions."""
        cdef Py_ssize_t i, d, leader
        cdef double r1, r2, c1, c2, phi, chi, v
        self.measure_crowding()
        for i in range(self.x.shape[0]):
            leader = self.tournament()
            r1, r2 = self.stream.uniform(), self.stream.uniform()
            c1, c2 = 1.5 + self.stream.uniform(), 1.5 + self.stream.uniform()
            phi = c1 + c2
            chi = 2 / (2 - phi - sqrt(phi * phi - 4 * phi)) if phi > 4 else 1
            for d in range(self.x.shape[1]):
                v = self.inertia * self.v[i, d] + c1 * r1 * (self.own[i, d] - self.x[i, d])
                v = chi * (v + c2 * r2 * (self.leader_points[leader, d] - self.x[i, d]))
                v = min(max(v, -0.5), 0.5)
                self.v[i, d] = v if 0 <= self.x[i, d] + v <= 1 else -v
                self.x[i, d] = min(max(self.x[i, d] + v, 0), 1)
            if i % MUTANT_EVERY == 0:
                self.mutate(self.x[i])
        return np.array(self.x)

    def take(self, costs, violations):
        cdef double[:, ::1] scores = np.column_stack([violations, costs])
        cdef Py_ssize_t i
        for i in range(scores.shape[0]):
            self.offer(self.x[i], scores[i])
            if compare(self.own_scores[i], scores[i]) != 1:
                self.own[i, :], self.own_scores[i, :] = self.x[i], scores[i]

    cdef Py_ssize_t tournament(self) noexcept:
        cdef Py_ssize_t a = self.stream.below(self.leader_count)
        cdef Py_ssize_t b = self.stream.below(self.leader_count)
        return a if self.crowding[a] >= self.crowding[b] else b

    cdef void mutate(self, double[::1] x) noexcept:
        """Deb's bounded polynomial mutation, of each variable with the chance 1 / D."""
        cdef double u, room, step, power = self.mutation_index + 1
        cdef Py_ssize_t d
        for d in range(x.shape[0]):
            if self.stream.uniform() * x.shape[0] < 1:
                u = self.stream.uniform()
                room = x[d] if u < 0.5 else 1 - x[d]
                step = 2 * min(u, 1 - u)
                step = 1 - pow(step + (1 - step) * pow(1 - room, power), 1 / power)
                x[d] = min(max(x[d] - step if u < 0.5 else x[d] + step, 0), 1)

    cdef void offer(self, double[::1] x, double[::1] score) noexcept:
        cdef Py_ssize_t k = 0, worst = 0
        cdef int verdict
        while k < self.leader_count:
            verdict = compare(self.leader_scores[k], score)
            if verdict > 0:
                return
            if verdict < 0:
                self.drop(k)
            else:
                k += 1
        self.leader_points[k, :], self.leader_scores[k, :] = x, score
        self.leader_count += 1
        if self.leader_count > self.capacity:
            self.measure_crowding()
            for k in range(self.leader_count):
                worst = k if self.crowding[k] < self.crowding[worst] else worst
            self.drop(worst)

    cdef void drop(self, Py_ssize_t k) noexcept:
        """The last takes its place."""
        self.leader_count -= 1
        self.leader_points[k, :] = self.leader_points[self.leader_count]
        self.leader_scores[k, :] = self.leader_scores[self.leader_count]

    cdef void measure_crowding(self) noexcept:
        """NSGA-II's: the gaps between each leader's neighbours, as shares of each cost's range."""
        cdef Py_ssize_t n = self.leader_count, m, i, j
        cdef double[:, ::1] f = self.leader_scores
        cdef Py_ssize_t[::1] order = self.order
        cdef double span
        self.crowding[:] = 0
        for m in range(1, f.shape[1]):
            for i in range(n):
                j = i
                while j > 0 and f[order[j - 1], m] > f[i, m]:
                    order[j], j = order[j - 1], j - 1
                order[j] = i
            span = f[order[n - 1], m] - f[order[0], m]
            for i in range(1, n - 1 if span > 0 else 0):
                self.crowding[order[i]] += (f[order[i + 1], m] - f[order[i - 1], m]) / span
            self.crowding[order[0]] = self.crowding[order[n - 1]] = INFINITY
