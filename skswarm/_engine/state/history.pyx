"""Records the best point's figures and the population's diversity at each iteration."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from skswarm._kernels.arena cimport data_of
from skswarm._kernels.selection cimport nth_least
from skswarm._kernels.vector cimport LANES, padded, widest_loops

import numpy as np

cdef enum:
    FIELDS = 6
    TILE = 64  # columns sorted at a time, so that they stay in the cache
    MOST_SORTED = 384  # with more points, selection is faster than the sorting network


@cython.final
cdef class History:
    def __init__(self, Decoder decoder, Ledger ledger, bint keep_positions):
        self.decoder, self.ledger = decoder, ledger
        self.table = np.empty((0, FIELDS))
        self.positions = [] if keep_positions else None

    def columns(self):
        """The record so far. Its last row includes what was found after the last iteration."""
        table = self.table[:self.length].copy()
        if self.length:
            ledger = self.ledger
            table[self.length - 1, 1:5] = ledger.nfev, ledger.cost, ledger.maxcv, ledger.breach
        return {
            "nit": table[:, 0].astype(np.int64),
            "nfev": table[:, 1].astype(np.int64),
            "fun": table[:, 2],
            "maxcv": table[:, 3],
            "feasible": table[:, 4] == 0,
            "diversity": table[:, 5],
        }

    cdef int append(self, double** points, Py_ssize_t count) except -1 nogil:
        if self.length == self.capacity or count > self.most_points:
            with gil:
                self.make_room(count)
        cdef double* entry = self.entries + FIELDS * self.length
        entry[0], entry[1] = self.ledger.nit, self.ledger.nfev
        entry[2], entry[3], entry[4] = self.ledger.cost, self.ledger.maxcv, self.ledger.breach
        entry[5] = self.diversity(points, count)
        self.length += 1
        if self.positions is not None:
            with gil:
                self.positions.append(self.decoder.decode_rows(points, count))
        return 0

    cdef double diversity(self, double** points, Py_ssize_t count) noexcept nogil:
        """The mean distance from each variable's median (Morales-Castaneda et al., eq. 1-2)."""
        if count < 2:
            return 0
        if count > MOST_SORTED:
            return self.total_by_selection(points, count) / (count * self.decoder.full_dim)
        return self.total_by_sorting(points, count) / (count * self.decoder.full_dim)

    cdef double total_by_selection(self, double** points, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i, d, n = self.decoder.full_dim
        cdef double** variables = self.variables
        cdef double* point = self.rows[0]
        cdef const double* values
        cdef double median, total = 0
        for i in range(count):
            self.decoder.decode(points[i], point)
            for d in range(n):
                variables[d][i] = point[d]
        for d in range(n):
            values = variables[d]
            median = nth_least(values, count, count // 2, variables[n], variables[n + 1])
            for i in range(0, count - 1, 2):
                total += fabs(values[i] - median) + fabs(values[i + 1] - median)
            if count % 2:
                total += fabs(values[count - 1] - median)
        return total

    cdef double total_by_sorting(self, double** points, Py_ssize_t count) noexcept nogil:
        """Sort two halves of a variable's values, and pair one upwards with the other downwards.

        Every pair then straddles the median, so its two distances add up to its difference.
        """
        self.sort_halves(points, count)
        cdef Py_ssize_t i, d, n = self.decoder.full_dim, last = self.row_count - 1
        cdef const double* first
        cdef const double* second
        memset(self.totals, 0, n * sizeof(double))
        if count % 2:
            # The first half's lowest value has no partner. The median is the highest low member.
            for i in range(1, last + 1):
                first, second = self.rows[i], self.rows[last - i] + n
                for d in range(n):
                    self.totals[d] = max(self.totals[d], min(first[d], second[d]) - self.rows[0][d])
        for i in range(count % 2, last + 1):
            first, second = self.rows[i], self.rows[last - i] + n
            for d in range(n):
                self.totals[d] += fabs(first[d] - second[d])
        cdef double total = 0
        for d in range(n):
            total += self.totals[d]
        return total

    cdef void sort_halves(self, double** points, Py_ssize_t count) noexcept nogil:
        """Put two points in each row, and order all the columns at once, in vector registers."""
        cdef Py_ssize_t i, start = 0, n = self.decoder.full_dim, width = padded(2 * n)
        if self.row_count != (count + 1) // 2:
            self.row_count = (count + 1) // 2
            self.exchange_count = merge_exchanges(self.row_count, self.exchanges)
        for i in range(count):
            self.decoder.decode(points[i], self.rows[i // 2] + i % 2 * n)
        if count % 2:
            for i in range(n, 2 * n):
                self.rows[self.row_count - 1][i] = INFINITY
        while start < width:
            for i in range(self.row_count):
                self.tile[i] = self.rows[i] + start
            widest_loops.order_rows(
                self.tile, self.exchanges, self.exchange_count, min(TILE, width - start)
            )
            start += TILE

    cdef int make_room(self, Py_ssize_t count) except -1:
        if self.length == self.capacity:
            self.capacity = 2 * self.capacity + 256
            self.table = np.resize(self.table, (self.capacity, FIELDS))
            self.entries = data_of(self.table)
        cdef Py_ssize_t n = self.decoder.full_dim, pairs = (min(count, MOST_SORTED) + 1) // 2
        if count > self.most_points:
            self.most_points, self.row_count = count, 0
            self.arena = Arena()
            self.rows = self.arena.matrix(pairs, 2 * n)
            self.tile = <double**>self.arena.allocate(pairs, sizeof(double*))
            self.totals = self.arena.vector(n)
            self.exchanges = <int*>self.arena.allocate(
                merge_exchanges(pairs, NULL), 2 * sizeof(int)
            )
            if count > MOST_SORTED:
                # An odd number of cache lines in a row keeps the rows from evicting each other.
                self.variables = self.arena.matrix(n + 2, padded(count) | LANES)
        return 0


cdef Py_ssize_t merge_exchanges(Py_ssize_t n, int* pairs) noexcept nogil:
    """Batcher's sorting network for n items. Returns its length; `pairs` may be NULL."""
    cdef Py_ssize_t i, top = 1, bit, limit, residue, distance, length = 0
    while 2 * top < n:
        top *= 2
    bit = top
    while bit:
        limit, residue, distance = top, 0, bit
        while distance:
            for i in range(n - distance):
                if i & bit == residue:
                    if pairs != NULL:
                        pairs[2 * length], pairs[2 * length + 1] = <int>i, <int>(i + distance)
                    length += 1
            distance, limit, residue = limit - bit, limit // 2, bit
        bit //= 2
    return length
