"""Thins a front by shift-based density (Li, Yang and Liu 2014)."""

from libc.math cimport INFINITY

import numpy as np


cdef inline double lead(const double* own, const double* other, Py_ssize_t count) noexcept nogil:
    """The squared distance by which the other would have to gain, to dominate this point."""
    cdef double total = 0, gap
    cdef Py_ssize_t m
    for m in range(count):
        gap = other[m] - own[m]
        gap = gap if gap > 0 else 0
        total += gap * gap
    return total


def thinned(const double[:, ::1] costs, Py_ssize_t count, ends):
    """The `count` rows that remain, if the one with the least lead goes first and `ends` last."""
    cdef Py_ssize_t n = costs.shape[0], width = costs.shape[1], i, j, k, gone
    rows = np.arange(n, dtype=np.intp)
    kept = np.zeros(n)
    kept[ends] = 1e300
    cdef Py_ssize_t[::1] alive = rows, rival = np.full(n, -1, dtype=np.intp)
    cdef double[::1] leads = np.empty(n), bonus = kept
    cdef double gap, least
    gone = -1
    while n > count:
        least, k = INFINITY, 0
        for i in range(n):
            if rival[alive[i]] == gone:
                leads[alive[i]] = INFINITY
                for j in range(n):
                    gap = lead(&costs[alive[i], 0], &costs[alive[j], 0], width)
                    if gap < leads[alive[i]] and j != i:
                        leads[alive[i]], rival[alive[i]] = gap, alive[j]
            if leads[alive[i]] + bonus[alive[i]] < least:
                least, k = leads[alive[i]] + bonus[alive[i]], i
        n -= 1
        gone, alive[k] = alive[k], alive[n]
    return rows[:n]
