from skswarm._engine.plan.rule cimport Rule


cdef extern from "de_loops.h" nogil:
    ctypedef struct Mating:
        const double* parent
        const double* base
        const double* plus
        const double* minus
        const double* second_plus
        const double* second_minus
        const double* lower
        const double* upper
        double scale
        bint two_differences, redraws, has_avx2

    double mutant(const Mating* mating, Py_ssize_t d, double share) noexcept
    void cross_row(const Mating* mating, double* trial, const double* u, double rate,
                   Py_ssize_t n) noexcept


cdef class DERule(Rule):
    # Member 0 is the best. A batch holds the trials of members `first` to `first + stint - 1`.
    cdef Py_ssize_t first, stint
    cdef int scheme, donor_count
    cdef bint exponential
    cdef double least_scale, most_scale, recombination
    cdef Mating mating

    # For a subclass to override.
    cdef int breed(self) except -1 nogil  # fill the batch
    cdef int challenge(self, Py_ssize_t member, Py_ssize_t row) except -1 nogil
    cdef void promote(self, Py_ssize_t member) noexcept nogil  # change places with member 0
