cimport cython
from libc.math cimport NAN


cdef extern from "clock.h" nogil:
    double precise_seconds() noexcept


# Why a row is kept beyond the cap. A passing one is not shown, unless it is marked as another.
cpdef enum Kind:
    PASSING, AROUND, BEST, MINIMUM


cdef struct Entry:  # the head of a row, as `FIELDS` names it
    double number, cost, maxcv, feasible, stage, seconds, kind, values, form


@cython.final
cdef class Record:
    cdef object table
    cdef double* cells
    cdef Py_ssize_t dim, width, length, capacity
    cdef Py_ssize_t head  # the rows from before the cap; -1 until that is met
    cdef Py_ssize_t most_later  # rows after those
    cdef Py_ssize_t window  # how many of the next points to keep, whatever they cost
    cdef Py_ssize_t around, next_window, best_number
    cdef readonly object keep
    cdef readonly dict forms  # the number of each (count of costs, form of the outputs)
    cdef public double bar  # a point that is this cheap is held for a while, in case it is marked
    cdef public object still_wanted  # gives the cost and x[0] of each point to hold for longer

    cdef int add(self, Entry entry, const double* x, const double* values,
                 bint is_best) except -1 nogil
    cdef int attach(self, costs, outputs) except -1  # to the last row

    cdef inline bint wants(self, double cost) noexcept nogil:
        return self.window > 0 or cost <= self.bar

    cdef inline double clock(self) noexcept nogil:
        """It is read only for points that will be kept."""
        return precise_seconds() if self.window > 0 else NAN
