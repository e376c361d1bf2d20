"""Counts evaluations, keeps the best point and enforces the limits."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN
from libc.string cimport memcpy

from skswarm._engine.state.feasibility_order cimport stands_ahead
from skswarm._kernels.arena cimport array_of_vector, data_of

cdef double POLL_SECONDS = 0.1
cdef double MOST_IDLE_POINTS = 20_000, IDLE_EACH = 30  # the latter for each point of a small space
cdef Py_ssize_t MOST_FAILURES = 1000, MOST_FAILURE_VALUES = 10**7


@cython.final
cdef class Ledger:
    def __init__(self, Py_ssize_t full_dim, double target, Record record=None,
                 double points=INFINITY):
        """The space has so many `points`."""
        self.arena, self.record, self.stages = Arena(), record or Record(full_dim, False), [""]
        self.most_idle = min(MOST_IDLE_POINTS, IDLE_EACH * points)
        self.full_dim, self.target = full_dim, target
        self.best_x = self.arena.vector(full_dim)
        self.maxfev = self.maxiter = self.maxtime = INFINITY
        self.cost, self.maxcv, self.breach = NAN, INFINITY, INFINITY
        self.failures, self.failure_room = [], min(MOST_FAILURES, MOST_FAILURE_VALUES // full_dim)
        self.resume()
        self.start_time = clock_seconds()

    @property
    def x(self):
        return array_of_vector(self.best_x, self.full_dim)

    @property
    def feasible(self):
        return self.breach == 0

    @property
    def running(self):
        return self.status == RUNNING

    @property
    def elapsed(self):
        return clock_seconds() - self.start_time

    @elapsed.setter
    def elapsed(self, double seconds):
        self.start_time = clock_seconds() - seconds
        self.next_poll = 0

    def enter_stage(self, str name):
        if name not in self.stages:
            self.stages.append(name)
        self.stage = self.stages.index(name)

    def stop(self, int reason, str message=""):
        self.message = message if self.status == RUNNING else self.message
        self.end(reason)

    def resume(self):
        self.status, self.message, self.idle = RUNNING, "", 0

    def set_limits(self, double maxfev, double maxiter, double maxtime):
        """Set the limits, and go on if only the old ones had stopped the run."""
        self.maxfev, self.maxiter, self.maxtime = maxfev, maxiter, maxtime
        self.next_poll = 0
        if self.status in (RUNNING, MAXFEV, MAXITER, MAXTIME, EXHAUSTED):
            self.resume()
            if self.nfev >= maxfev:
                self.end(MAXFEV)
            if self.has_best:
                self.poll()

    def offer(self, x, double cost, double maxcv, double breach):
        """Say whether a point that was counted before is the new best."""
        if len(x) != self.full_dim:
            raise ValueError(f"Expected {self.full_dim} values, got {len(x)}.")
        cdef bint is_best = self.beats_best(cost, breach)
        if is_best:
            self.set_best(data_of(x), cost, maxcv, breach)
        return is_best

    def forget_best(self):
        """When violations get other units, the candidates are offered again."""
        self.has_best = False

    def out_of_time(self):
        return clock_seconds() - self.start_time >= self.maxtime

    cdef bint beats_best(self, double cost, double breach) noexcept nogil:
        return not self.has_best or stands_ahead(cost, breach, self.cost, self.breach, 0)

    cdef void note_failure(self, const double* x, double cost, reason) noexcept:
        self.failures.append((array_of_vector(x, self.full_dim), reason or f"fun returned {cost}"))
        self.failure_room -= 1

    cdef void count_if(self, bint evaluated, double cost) noexcept nogil:
        if evaluated:
            self.count(cost)
        else:
            self.idle += 1
            if self.idle >= self.most_idle:
                self.end(EXHAUSTED)

    cdef void set_best(self, const double* x, double cost, double maxcv,
                       double breach) noexcept nogil:
        memcpy(self.best_x, x, self.full_dim * sizeof(double))
        self.cost, self.maxcv, self.breach = cost, maxcv, breach
        self.has_best, self.best_stage = True, self.stage
        if breach == 0 and cost <= self.target:
            self.end(UNBOUNDED if cost == -INFINITY else TARGET)

    cdef int check_clock(self, double now) except -1 nogil:
        cdef double deadline = self.start_time + self.maxtime
        if now >= deadline and self.has_best:
            self.end(MAXTIME)
        self.next_poll = min(now + POLL_SECONDS, deadline)
        with gil:
            PyErr_CheckSignals()
            if self.ticker is not None:
                self.ticker()
        return 0
