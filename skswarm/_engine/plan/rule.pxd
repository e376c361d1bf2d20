from libc.math cimport fabs
from libc.string cimport memcpy

from skswarm._kernels.arena cimport Arena
from skswarm._kernels.ranking cimport Ranking, Score, best_of, worst_of
from skswarm._kernels.ranking cimport better as ranks_ahead
from skswarm._kernels.ranking cimport merit as merit_under
from skswarm._kernels.stream cimport Stream


# What `take` returns.
cdef enum:
    MORE_BATCHES = 0
    ITERATION_DONE = 1


cdef class Rule:
    # The contract between a method and the engine, which calls
    #
    #     sample_first, [evaluate], begin,   then again and again:   propose, [evaluate], take
    #
    # A rule works on the free variables in the user's units, in a finite box; with a transform, in
    # its coordinates. It sees integers and stock sizes as intervals, which the engine rounds for
    # the objective alone.
    cdef Arena arena
    cdef Stream stream
    cdef readonly Py_ssize_t dim
    cdef Py_ssize_t stride  # dim, padded for the vector loops
    cdef double* lower
    cdef double* upper
    cdef double* width
    cdef double* typical  # each variable's size
    cdef readonly object transform
    cdef double* discrete  # 1 where the engine rounds to a whole number

    # The first `size` rows are evaluated points with their scores, and are what the result
    # reports. Change them only in `begin` and `take`: a run may end in the middle of a batch.
    cdef readonly Py_ssize_t size
    cdef double** population
    cdef Score* scores
    # Where the `size` members are now, for the history. The population, unless a rule keeps both.
    cdef double** positions

    # `propose` fills the rows, or points them at rows of its own. The engine clips them to the
    # box in place, and has filled `batch_scores` when it calls `take`.
    cdef double** batch
    cdef Score* batch_scores
    cdef bint stays_inside  # a rule's promise that its rows need no clipping, and hold no NaN

    # Kept by the engine.
    cdef Ranking ranking  # may change between iterations, so find the leader anew in each
    cdef readonly double progress  # from 0 to 1 over this rule's evaluations, iterations or time
    cdef readonly Py_ssize_t iteration  # finished so far, the first population aside
    cdef readonly Py_ssize_t spent  # points proposed; a rule adds those that it withholds
    cdef readonly bint started
    cdef double budget, max_iterations, max_seconds  # infinite where there is no limit
    cdef double tol, start_time
    cdef Score record  # this rule's best score, and when it was set
    cdef Py_ssize_t record_iteration
    cdef Py_ssize_t guess_count, first_count

    cdef readonly bint finished  # set by a rule with nothing left to try, or on convergence

    cdef Py_ssize_t* order  # filled by `ranks`
    cdef Py_ssize_t* order_scratch

    # For a method to override.
    cdef int sample_first(self) except -1 nogil
    cdef int begin(self) except -1 nogil
    cdef Py_ssize_t propose(self) except -1 nogil  # the number of points; 0 is allowed
    cdef int take(self, Py_ssize_t count) except -1 nogil
    cdef bint converged(self) noexcept nogil

    # For a method that can run asynchronously. These take the place of `propose` and `take`, and
    # use row 0 of the batch. Other trials, even of the same member, may come between the two.
    cdef int open_iteration(self) except -1 nogil
    cdef bint propose_for(self, Py_ssize_t member) except -1 nogil  # False if it is withheld
    cdef int take_for(self, Py_ssize_t member) except -1 nogil

    # For a method to call.
    cdef double** matrix(self, Py_ssize_t rows) except NULL
    cdef Score* score_array(self, Py_ssize_t n) except NULL
    cdef void sample(self, double* x) noexcept nogil  # uniform in the box; draws dim numbers
    # Indices, best first, good until the next call. n is at most size + batch_size.
    cdef const Py_ssize_t* ranks(self, const Score* scores, Py_ssize_t n) noexcept nogil

    cdef inline void copy(self, double* target, const double* source) noexcept nogil:
        memcpy(target, source, self.dim * sizeof(double))

    cdef inline double magnitude(self, Py_ssize_t d, double value, double floor) noexcept nogil:
        """What a change in a variable is small beside, as `Sizes.at` has it."""
        return max(fabs(value), floor * self.typical[d])

    cdef inline bint better(self, Score a, Score b) noexcept nogil:
        return ranks_ahead(&self.ranking, a, b)

    cdef inline double merit(self, Score score) noexcept nogil:
        return merit_under(&self.ranking, score)

    cdef inline Py_ssize_t best(self) noexcept nogil:
        return best_of(&self.ranking, self.scores, self.size)

    cdef inline Py_ssize_t worst(self) noexcept nogil:
        return worst_of(&self.ranking, self.scores, self.size)

    cdef inline void replace(self, Py_ssize_t member, Py_ssize_t row) noexcept nogil:
        """Put a row of the batch in a member's place."""
        memcpy(self.population[member], self.batch[row], self.dim * sizeof(double))
        self.scores[member] = self.batch_scores[row]

    cdef inline bint keep_if_better(self, Py_ssize_t member, Py_ssize_t row) noexcept nogil:
        if not ranks_ahead(&self.ranking, self.batch_scores[row], self.scores[member]):
            return False
        self.replace(member, row)
        return True

    # For the engine.
    cdef int adopt_first(self, Py_ssize_t count) except -1 nogil
    cdef void end_iteration(self) noexcept nogil
    cdef bint collapsed(self) noexcept nogil
    cdef bint flat(self) noexcept nogil
