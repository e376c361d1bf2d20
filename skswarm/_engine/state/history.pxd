cimport cython

from skswarm._engine.state.ledger cimport Ledger
from skswarm._kernels.arena cimport Arena
from skswarm._space.decoder cimport Decoder


@cython.final
cdef class History:
    cdef Decoder decoder
    cdef Ledger ledger
    cdef object table
    cdef double* entries
    cdef Py_ssize_t length, capacity
    cdef readonly list positions  # None unless they were asked for

    # Work space for the diversity, for up to `most_points` points.
    cdef Arena arena
    cdef Py_ssize_t most_points, row_count, exchange_count
    cdef double** rows
    cdef double** tile
    cdef double* totals
    cdef int* exchanges
    cdef double** variables  # a row of values for each, and two rows to spare

    cdef int append(self, double** points, Py_ssize_t count) except -1 nogil
    cdef double diversity(self, double** points, Py_ssize_t count) noexcept nogil
    cdef double total_by_selection(self, double** points, Py_ssize_t count) noexcept nogil
    cdef double total_by_sorting(self, double** points, Py_ssize_t count) noexcept nogil
    cdef void sort_halves(self, double** points, Py_ssize_t count) noexcept nogil
    cdef int make_room(self, Py_ssize_t count) except -1
