cimport cython
from libc.math cimport INFINITY

from skswarm._engine.state.record cimport Record
from skswarm._kernels.arena cimport Arena


cdef extern from "clock.h" nogil:
    double clock_seconds() noexcept


# As in status.py.
cdef enum:
    RUNNING = -1
    MAXFEV = 1
    MAXITER = 2
    MAXTIME = 3
    TARGET = 4
    EXHAUSTED = 5
    UNBOUNDED = 8
    CALLBACK = 99


@cython.final
cdef class Ledger:
    cdef Arena arena
    cdef Py_ssize_t full_dim
    cdef public double target
    cdef public double maxfev, maxiter, maxtime  # infinite where there is no limit
    cdef readonly int status  # why the run has ended; only `end` and `resume` change it
    cdef readonly str message  # in the words of whoever ended it, if they gave any
    cdef public bint needs_look  # by the schedule, once this iteration ends
    cdef public Py_ssize_t nfev, nfail, nit
    cdef Py_ssize_t idle  # points in a row that were not evaluated
    cdef double most_idle
    cdef readonly list failures  # the first ones, as (x, reason)
    cdef Py_ssize_t failure_room
    cdef readonly Record record
    cdef public object ticker  # called a few times a second
    cdef double start_time, next_poll

    # The best point so far.
    cdef readonly bint has_best
    cdef double* best_x
    cdef readonly double cost, maxcv
    cdef readonly double breach  # ranks infeasible points, whatever their units; 0 if feasible
    cdef readonly list stages  # their names
    cdef public int stage  # the one at work
    cdef public int best_stage

    cdef bint beats_best(self, double cost, double breach) noexcept nogil
    cdef void count_if(self, bint evaluated, double cost) noexcept nogil
    cdef void set_best(self, const double* x, double cost, double maxcv,
                       double breach) noexcept nogil
    cdef int check_clock(self, double now) except -1 nogil

    cdef void note_failure(self, const double* x, double cost, reason) noexcept

    cdef inline bint keeps_failure(self, double cost) noexcept nogil:
        return not cost < INFINITY and self.failure_room > 0

    cdef inline void end(self, int reason) noexcept nogil:
        """The first reason stands, unless the next is a finding or the user's own wish."""
        if self.status == RUNNING or reason in (TARGET, UNBOUNDED, CALLBACK):
            self.status = reason

    cdef inline void count(self, double cost) noexcept nogil:
        self.nfev += 1
        self.nfail += not cost < INFINITY
        self.idle = 0
        if self.nfev >= self.maxfev:
            self.end(MAXFEV)

    cdef inline int poll(self) except -1 nogil:
        """Enforce maxtime, and let Ctrl-C through."""
        cdef double now = clock_seconds()
        if now >= self.next_poll:
            self.check_clock(now)
        return 0
