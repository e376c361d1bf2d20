from skswarm._engine.state.ledger cimport Ledger
from skswarm._engine.state.record cimport Record
from skswarm._kernels.arena cimport Arena
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder


cdef class Objective:
    cdef Arena arena
    cdef Decoder decoder
    cdef Ledger ledger
    cdef Record record
    cdef double* x
    cdef bint needs_gil
    cdef readonly bint has_split  # one batch into two calls
    cdef double** own_rows  # for points that come as an array
    cdef Score* own_scores
    cdef Py_ssize_t capacity

    # Scores rows until the ledger stops the run, and returns how many.
    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil
    # For a cost alone. It returns whether the point was recorded.
    cdef bint enter(self, const double* point, double cost, double seconds,
                    Score* score) except -1 nogil
