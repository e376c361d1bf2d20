from skswarm._engine.state.ledger cimport Ledger
from skswarm._kernels.arena cimport Arena
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder


cdef class Objective:
    cdef Arena arena
    cdef Decoder decoder
    cdef Ledger ledger
    cdef double* x
    cdef bint needs_gil
    cdef readonly bint has_split  # one batch into two calls
    cdef double** own_rows  # for points that come as an array
    cdef Score* own_scores
    cdef Py_ssize_t capacity

    # Scores rows until the ledger stops the run, and returns how many.
    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil
    cdef Score enter(self, const double* point, double cost) noexcept nogil
