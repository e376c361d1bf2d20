"""The inner loop of `Kernel`."""

from skswarm._kernels.arena cimport data_of

import numpy as np


def covariance(rows, columns, rates, categories, double joint, double separate):
    """Between two sets of positions, each in the shape (axes, points)."""
    cdef Py_ssize_t i, j, d, dim = len(rates), count = rows.shape[1], size = columns.shape[1]
    rows, columns = np.ascontiguousarray(rows), np.ascontiguousarray(columns)
    products, sums = np.ones((count, size)), np.zeros((count, size))
    cdef double step, square, rate, own
    cdef double* product
    cdef double* total
    cdef const double* others
    cdef bint is_category
    for d in range(dim):
        rate, is_category, others = rates[d], categories[d], data_of(columns) + d * size
        for i in range(count):
            own = data_of(rows)[d * count + i]
            product, total = data_of(products) + i * size, data_of(sums) + i * size
            for j in range(size):
                step = own - others[j]
                square = rate * (<double>(step != 0) if is_category else step * step)
                product[j] *= 1 + square / 2
                total[j] += 1 / (1 + 8 * square)
    return joint / products + separate / max(dim, 1) * sums
