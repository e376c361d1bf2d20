"""Thins a front by shift-based density (Li, Yang and Liu 2014)."""

from libc.math cimport INFINITY

import numpy as np


cdef void measure_leads(const double[:, ::1] costs, Py_ssize_t own, Py_ssize_t n,
                        double* leads) noexcept nogil:
    """The squared distances by which the first n points would have to gain, to dominate one."""
    cdef Py_ssize_t m, j
    cdef const double* row
    cdef double gap, value
    for j in range(n):
        leads[j] = 0
    for m in range(costs.shape[0]):
        row, value = &costs[m, 0], costs[m, own]
        for j in range(n):
            gap = row[j] - value
            gap = gap if gap > 0 else 0
            leads[j] += gap * gap
    leads[own] = INFINITY


def thinned(shares, Py_ssize_t count, ends):
    """The `count` rows that remain, if the one with the least lead goes first and `ends` last."""
    cdef Py_ssize_t n = len(shares), i, j, worst, gone = -1
    rows, bonuses = np.arange(n, dtype=np.intp), np.zeros(n)
    bonuses[ends] = 1e300
    cdef double[:, ::1] costs = np.array(shares.T, order="C")  # a column for each point
    cdef Py_ssize_t[::1] row = rows, rival = np.full(n, gone, dtype=np.intp)
    cdef double[::1] lead = np.empty(n), leads = np.empty(n), bonus = bonuses
    cdef double least, lowest
    while n > count:
        worst, lowest = 0, INFINITY
        for i in range(n):
            if rival[i] == gone:
                measure_leads(costs, i, n, &leads[0])
                least = INFINITY
                for j in range(n):
                    if leads[j] < least:
                        least, rival[i] = leads[j], row[j]
                lead[i] = least + bonus[row[i]]
            if lead[i] < lowest:
                worst, lowest = i, lead[i]
        n, gone = n - 1, row[worst]
        row[worst], rival[worst], lead[worst] = row[n], rival[n], lead[n]
        for j in range(costs.shape[0]):
            costs[j, worst] = costs[j, n]
    return rows[:n]
