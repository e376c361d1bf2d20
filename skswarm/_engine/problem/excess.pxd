cimport cython
from libc.math cimport INFINITY


cdef struct Violation:
    double largest  # in the user's units, however slight
    double breach  # the largest beyond its tolerance, in its own unit; ranks the answers
    double total  # the weighted sum of those beyond their tolerance; steers the rules
    bint is_near  # each is so slight that its neighbours might show it to be rounding


cdef inline double excess_of(double value, double lower, double upper) noexcept nogil:
    """A NaN counts as infinitely far outside, unless the value has no limit."""
    if value < lower:
        return lower - value
    if value > upper:
        return value - upper
    return 0 if value == value or (lower == -INFINITY and upper == INFINITY) else INFINITY


@cython.final
cdef class Limits:
    # An array with an entry for each constraint value.
    cdef readonly object lower, upper, tolerance
    cdef readonly object near  # a miss up to this is worth a closer look
    cdef readonly object slack  # a miss up to this does not steer the search
    cdef readonly object unit  # in which violations compare, when the least infeasible is chosen
    cdef readonly object weight  # in the sum that steers the search
    cdef readonly object deepest  # the largest violation so far
    cdef object table
    cdef double* entries
    cdef Py_ssize_t width

    # Of the first n values. If `strict`, no tolerance is allowed.
    cdef Violation measure(self, const double* values, Py_ssize_t n, bint strict) noexcept nogil
    cdef Violation measure_array(self, values, bint strict) except *
