"""A run's evaluations, each as a row: an `Entry`, x, the constraints' values, costs and outputs.

Beyond the cap it keeps new best points, minima, and now and then the points that follow a new
best, since those lie around it.
"""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy

from skswarm._kernels.arena cimport data_of

import sys

import numpy as np

FIELDS = "number", "cost", "maxcv", "feasible", "stage", "seconds", "kind", "values", "form"

cdef enum:
    NUMBER = 0
    COST = 1
    FEASIBLE = 3
    KIND = 6
    VALUES = 7
    FORM = 8
    HEAD = 9
    SPARSENESS = 40  # evaluations for each point that is kept because it follows a best one
    WINDOWS_AT_ONCE = 20

cdef Py_ssize_t MOST_ROWS = 10_000, MOST_BYTES = 10**8, MOST_LATER_BYTES = 2 * 10**7
cdef Py_ssize_t FIRST_BYTES = 2**23, EARLIEST_ROWS = 1000


@cython.final
cdef class Record:
    def __init__(self, Py_ssize_t dim, keep, bint is_read=False):
        """`keep` is as `keep_evaluations`. If a search may read it, it holds the earliest rows."""
        self.dim, self.keep, self.forms = dim, keep, {}
        self.width, self.table = HEAD + dim, np.empty((0, HEAD + dim))
        self.head, self.window = (0, 0) if keep is False and not is_read else (-1, sys.maxsize)
        self.bar = NAN

    def keep_next(self, Py_ssize_t count):
        self.window = max(self.window, count)

    def append(self, x, Py_ssize_t number, double cost, values, costs=None, outputs=None, *,
               double maxcv=NAN, bint feasible=False, int stage=-1, double seconds=NAN):
        """A row that no ledger has counted."""
        if len(x) != self.dim:
            raise ValueError(f"Expected {self.dim} values, got {len(x)}.")
        cdef Entry entry = Entry(number, cost, maxcv, feasible, stage, seconds, 0, len(values), -1)
        self.add(entry, data_of(x), data_of(values), False)
        self.attach(costs, outputs)

    def mark(self, x, Kind kind):
        """Keep the latest row at x, if there is one. Its limits are known to hold."""
        cdef const double* point = data_of(x)
        cdef double* row
        cdef Py_ssize_t i, d
        for i in reversed(range(self.length * (len(x) == self.dim))):
            row, d = self.cells + i * self.width, 0
            while d < self.dim and row[HEAD + d] == point[d]:
                d += 1
            if d == self.dim:
                row[KIND], row[FEASIBLE] = max(row[KIND], <double>kind), True
                return

    def earliest(self):
        """For a search, and so the same whatever is kept: points, and their costs and values."""
        rows = self.table[: min(self.length, self._earliest_count()) * (self.head != 0)]
        counts, outputs = [count for count, _ in self.forms] + [0], []
        for row in rows:
            values, rest = np.split(row[HEAD + self.dim :], [int(row[VALUES])])
            count = counts[int(row[FORM]) % len(counts)]
            outputs.append(np.append(rest[:count] if count else row[COST], values))
        return rows[:, HEAD : HEAD + self.dim].copy(), outputs

    def _earliest_count(self):
        return min(EARLIEST_ROWS, FIRST_BYTES // (8 * self.width))

    def rows(self, bint is_final):
        """A copy of those that are kept; or the rows themselves, which it then forgets."""
        rows = self.table[: self.length]
        is_kept = rows[:, KIND] != <double>PASSING
        if not is_final:
            return rows[is_kept]
        del rows
        self._keep_later(is_kept[self.head :] if self.head >= 0 else is_kept[:0])
        rows, self.table = self.table[: self.length], np.empty((0, self.width))
        self.length = self.capacity = 0
        self.head = min(self.head, 0)
        return rows.copy() if 3 * len(rows) < len(rows.base) else rows

    cdef int add(self, Entry entry, const double* x, const double* values,
                 bint is_best) except -1 nogil:
        cdef Py_ssize_t count = <Py_ssize_t>entry.values, number = <Py_ssize_t>entry.number
        if self.length == self.capacity or HEAD + self.dim + count > self.width:
            with gil:
                self._make_room(count, 1)
        if self.window > 0:
            entry.kind = max(entry.kind, <double>AROUND)
        self.window -= self.window > 0
        if is_best:
            entry.kind, self.best_number = <double>BEST, number
            if self.window == 0 and number >= self.next_window:
                self.window = self.around
                number -= WINDOWS_AT_ONCE * SPARSENESS * self.around
                self.next_window = max(self.next_window, number) + SPARSENESS * self.around
        cdef double* row = self.cells + self.length * self.width
        (<Entry*>row)[0] = entry
        memcpy(row + HEAD, x, self.dim * sizeof(double))
        if count:
            memcpy(row + HEAD + self.dim, values, count * sizeof(double))
        self.length += 1
        return 0

    cdef int attach(self, costs, outputs) except -1:
        if costs is None and outputs is None:
            return 0
        cdef Py_ssize_t size = 0 if costs is None else len(costs)
        cdef Py_ssize_t more = 0 if outputs is None else len(outputs[1])
        cdef Py_ssize_t start = <Py_ssize_t>(
            <Entry*>(self.cells + (self.length - 1) * self.width)
        ).values
        if HEAD + self.dim + start + size + more > self.width:
            self._make_room(start + size + more, 0)
        cdef double* row = self.cells + (self.length - 1) * self.width
        form = size, () if outputs is None else outputs[0]
        (<Entry*>row).form = self.forms.setdefault(form, len(self.forms))
        if size:
            memcpy(row + HEAD + self.dim + start, data_of(costs), size * sizeof(double))
        if more:
            row += HEAD + self.dim + start + size
            memcpy(row, data_of(outputs[1]), more * sizeof(double))
        return 0

    def _make_room(self, Py_ssize_t rest, Py_ssize_t rows):
        """For so many more rows, with `rest` numbers after x."""
        if not self.length or HEAD + self.dim + rest > self.width:
            width = max(HEAD + self.dim + rest, self.width)
            # Pages that are never touched cost nothing, and one block is reused from run to run.
            ready = 0 if self.keep is False else min(2 * MOST_ROWS, FIRST_BYTES // (8 * width))
            wider = np.empty((max(self.length, ready), width))
            wider[: self.length, : self.width] = self.table[: self.length]
            wider[: self.length, self.width :] = 0
            self.table, self.width = wider, width
        if not rows:
            return self._resize(self.length)
        most = sys.maxsize if self.keep else min(MOST_ROWS, MOST_BYTES // (8 * self.width))
        most = self._earliest_count() if self.keep is False else most
        later = min(MOST_ROWS if self.keep is None else 400, MOST_LATER_BYTES // (8 * self.width))
        self.most_later = max(self.most_later, later, 8)
        if self.head < 0 and self.length >= most:
            self.head, self.window = self.length, 0
            self.around = 4 * (self.dim + 3) * (16 * (self.dim + 3) <= later)
        if self.head >= 0:
            if self.length - self.head >= self.most_later:
                self._thin_out()
            most = self.head + self.most_later
        self._resize(min(self.length + max((self.length - max(self.head, 0)) // 2, 256), most))

    def _thin_out(self):
        """Each kind keeps a share of the room: the cheapest minima, and the latest of the rest."""
        rows = self.table[self.head : self.length]
        is_kept = rows[:, NUMBER] == self.best_number
        for kind in Kind:
            (places,) = np.nonzero(rows[:, KIND] == kind)
            order = np.argsort(rows[places, COST] if kind == MINIMUM else -places)
            is_kept[places[order[: self.most_later // (4 if kind == AROUND else 8)]]] = True
        if self.still_wanted is not None:
            costs, x = self.still_wanted()
            is_kept |= np.isin(rows[:, COST], costs) & np.isin(rows[:, HEAD], x)
        self._keep_later(is_kept)
        self.most_later = max(self.most_later, 3 * (self.length - self.head) // 2)

    def _keep_later(self, is_kept):
        start = self.length - len(is_kept)
        kept = self.table[start : self.length][is_kept]
        self.length = start + len(kept)
        self.table[start : self.length] = kept

    def _resize(self, Py_ssize_t capacity):
        # In place, so that a large table is never held twice. No view of it outlives a call.
        if capacity > len(self.table):
            self.table.resize((capacity, self.width), refcheck=False)
        self.cells, self.capacity = data_of(self.table), capacity
