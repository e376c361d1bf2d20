# What rules of several families do with their members. All inline, so there is no module to build.
from libc.string cimport memset

from skswarm._engine.plan.rule cimport Rule


cdef inline void start_from_population(Rule rule) noexcept nogil:
    """For a rule whose members move away from the points that it keeps."""
    cdef Py_ssize_t i
    for i in range(rule.size):
        rule.copy(rule.positions[i], rule.population[i])


cdef inline void find_mean(Rule rule, double* mean) noexcept nogil:
    """The population's mean. Summing offsets keeps its digits in a box far from the origin."""
    cdef const double* first = rule.population[0]
    cdef Py_ssize_t i, d
    memset(mean, 0, rule.dim * sizeof(double))
    for i in range(1, rule.size):
        rule.stream.loops.add_difference(mean, rule.population[i], first, rule.stride)
    for d in range(rule.dim):
        mean[d] = first[d] + mean[d] / rule.size
