from libc.math cimport INFINITY, fabs


cdef inline bint stands_ahead(double cost, double violation, double other_cost,
                              double other_violation, double tol) noexcept nogil:
    """A usable cost comes first, then the smaller violation, then the lower cost; NaN is last."""
    if (cost < INFINITY) != (other_cost < INFINITY):
        return cost < INFINITY
    if violation != other_violation:
        return violation < other_violation * (1 - tol)
    if cost < other_cost:
        return not other_cost - cost <= tol * fabs(cost) or cost == -INFINITY
    return other_cost != other_cost and cost == cost
