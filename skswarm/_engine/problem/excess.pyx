"""How far constraint values lie outside their limits."""

from libc.math cimport INFINITY

from skswarm._kernels.arena cimport data_of

cdef enum:
    LOWER, UPPER, TOLERANCE, UNIT, WEIGHT, DEEPEST, ROWS


def measure(values, table, bint strict):
    """The largest violation; and of those beyond their tolerance, the largest in its own unit and
    the weighted sum. A NaN counts as infinite. `feasibility.Limits` names the rows of the table.
    """
    cdef Py_ssize_t i, n = len(values), width = table.shape[1]
    if n > width or len(table) != ROWS:
        raise ValueError("The values do not fit the table of limits.")
    cdef const double* value = data_of(values)
    cdef double* column = data_of(table)
    cdef double excess, largest = 0, breach = 0, total = 0
    for i in range(n):
        if value[i] < column[LOWER * width]:
            excess = column[LOWER * width] - value[i]
        elif value[i] > column[UPPER * width]:
            excess = value[i] - column[UPPER * width]
        else:
            excess = 0 if value[i] == value[i] else INFINITY
        largest = max(largest, excess)
        if excess < INFINITY:
            column[DEEPEST * width] = max(column[DEEPEST * width], excess)
        if excess > (0 if strict else column[TOLERANCE * width]):
            breach = max(breach, excess / column[UNIT * width], 5e-324)
            total += column[WEIGHT * width] * excess
        column += 1
    return largest, breach, total
