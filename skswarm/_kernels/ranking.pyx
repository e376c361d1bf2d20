"""Orders scored points, and moves the penalty weight and the tolerance as a run goes on."""

from libc.math cimport fabs, isfinite, pow
from libc.string cimport memcpy

# The weight settles where the leader is within the tolerance about half of the time: just
# above the Lagrange multiplier, where the penalised valley is least narrow.
cdef double WEIGHT_STEP = 1.1
cdef double SMALLEST_WEIGHT = 1e-290, LARGEST_WEIGHT = 1e290


cdef Py_ssize_t best_of(const Ranking* ranking, const Score* scores, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(1, n):
        if better(ranking, scores[i], scores[best]):
            best = i
    return best


cdef Py_ssize_t worst_of(const Ranking* ranking, const Score* scores, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, worst = 0
    for i in range(1, n):
        if better(ranking, scores[worst], scores[i]):
            worst = i
    return worst


cdef void sort_best_first(const Ranking* ranking, const Score* scores, Py_ssize_t n,
                          Py_ssize_t* order, Py_ssize_t* scratch) noexcept nogil:
    """A stable merge sort of the indices 0..n-1 into `order`."""
    cdef Py_ssize_t i, start, middle, end, left, right, run = 1
    for i in range(n):
        order[i] = i
    while run < n:
        start = 0
        while start < n:
            middle, end = min(start + run, n), min(start + 2 * run, n)
            left, right = start, middle
            for i in range(start, end):
                if left == middle or (
                    right < end and better(ranking, scores[order[right]], scores[order[left]])
                ):
                    scratch[i] = order[right]
                    right += 1
                else:
                    scratch[i] = order[left]
                    left += 1
            start = end
        memcpy(order, scratch, n * sizeof(Py_ssize_t))
        run *= 2


cdef void calibrate(Ranking* ranking, const Score* scores, Py_ssize_t n,
                    Py_ssize_t* order, Py_ssize_t* scratch) noexcept nogil:
    """Set the first weight and tolerance from the first population."""
    if ranking.handling == UNCONSTRAINED or ranking.handling == STATIC_PENALTY:
        return
    cdef Ranking strict = ranking[0]
    strict.handling, strict.tolerance = FEASIBILITY, 0
    sort_best_first(&strict, scores, n, order, scratch)

    # Takahama and Sakai's epsilon level: the violation a fifth of the way down the ranks.
    cdef double level = scores[order[n // 5]].violation
    ranking.first_tolerance = level if isfinite(level) else 0

    cdef double spread = 0, violation = 0
    cdef Py_ssize_t i, usable = 0
    cdef Score score
    for i in range(n):
        score = scores[order[i]]
        if isfinite(score.cost) and isfinite(score.violation):
            spread += fabs(score.cost - scores[order[0]].cost)
            violation += score.violation
            usable += 1
    if spread == 0:  # as with a single point
        spread = usable * fabs(scores[order[0]].cost)
    # Violations are scaled to about 1 each, which stands in when none was seen.
    ranking.weight = spread / (violation if violation > 0 else max(usable, 1))
    if not SMALLEST_WEIGHT < ranking.weight < LARGEST_WEIGHT:
        ranking.weight = 1
    adapt(ranking, scores, n, 0)


cdef void adapt(Ranking* ranking, const Score* scores, Py_ssize_t n,
                double progress) noexcept nogil:
    """Called after each iteration. The tolerance falls geometrically, and is 0 at progress 1."""
    if ranking.handling == UNCONSTRAINED or ranking.handling == STATIC_PENALTY:
        return
    if progress >= 1 or ranking.first_tolerance <= ranking.last_tolerance:
        ranking.tolerance = 0
    else:
        ranking.tolerance = ranking.first_tolerance * pow(
            ranking.last_tolerance / ranking.first_tolerance, progress
        )

    if ranking.handling == ADAPTIVE_PENALTY:
        if scores[best_of(ranking, scores, n)].violation > ranking.tolerance:
            ranking.weight = min(ranking.weight * WEIGHT_STEP, LARGEST_WEIGHT)
        elif any_violation(scores, n):
            ranking.weight = max(ranking.weight / WEIGHT_STEP, SMALLEST_WEIGHT)
        return

    cdef Py_ssize_t i
    cdef double ceiling = -INFINITY
    for i in range(n):
        if scores[i].violation <= ranking.tolerance and scores[i].cost < INFINITY:
            ceiling = max(ceiling, scores[i].cost)
    ranking.ceiling = ceiling if isfinite(ceiling) else 0


cdef bint any_violation(const Score* scores, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if scores[i].violation > 0:
            return True
    return False
