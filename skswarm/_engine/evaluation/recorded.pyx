"""The direct path for a problem that has more than a cost: constraints, a gradient or a cache."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY

from skswarm._engine.evaluation.objective cimport Objective
from skswarm._engine.evaluation.recorder cimport KEEP_OUTCOME, Recorder
from skswarm._engine.problem.caller cimport Caller
from skswarm._engine.state.ledger cimport RUNNING
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder


@cython.final
cdef class RecordedObjective(Objective):
    cdef Recorder recorder
    cdef Caller caller
    cdef dict seen  # the cache's outcomes, or None
    cdef list kept  # every outcome, while a local solver wants them

    def __init__(self, Decoder decoder, Recorder recorder, simulation, dict seen):
        super().__init__(decoder, recorder.ledger)
        self.recorder, self.seen = recorder, seen
        self.caller = Caller(simulation, decoder.full_dim)
        self.needs_gil = self.caller.needs_gil or seen is not None

    def outcomes(self, points):
        """As `scores`, with whole outcomes in place of the costs."""
        self.kept = []
        try:
            return self.kept, self.scores(points)[1]
        finally:
            self.kept = None

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        if not self.needs_gil:
            return self.evaluate_each(rows, scores, count)
        with gil:
            return self.evaluate_each(rows, scores, count)

    cdef Py_ssize_t evaluate_each(
        self, double** rows, Score* scores, Py_ssize_t count
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef int rows_added
        for i in range(count):
            if self.ledger.status != RUNNING:
                return i
            self.decoder.decode(rows[i], self.x)
            self.caller.is_timed = self.record.window > 0
            if self.seen is not None:
                with gil:
                    self.look_up(&scores[i])
                continue
            self.caller.evaluate(self.x)
            rows_added = KEEP_OUTCOME
            if not (self.caller.resized or self.caller.bare) and self.kept is None:
                rows_added = self.recorder.enter_values(
                    self.x, self.caller.cost, self.caller.reading.values, self.caller.reading.count,
                    self.caller.called, self.caller.seconds, &scores[i],
                )
            if rows_added == KEEP_OUTCOME:
                with gil:
                    self.keep(self.caller.outcome(), True, &scores[i])
            elif rows_added and self.caller.outputs is not None:
                with gil:
                    self.record.attach(None, self.caller.outputs)
            self.ledger.poll()
        return count

    cdef int look_up(self, Score* score) except -1:
        cdef Py_ssize_t d, dim = self.decoder.full_dim
        cdef double* plain = self.caller.reading.x_copy
        for d in range(dim):
            plain[d] = self.x[d] + 0.0  # as cache.keys_of has it
        key = PyBytes_FromStringAndSize(<char*>plain, dim * sizeof(double))
        outcome = self.seen.get(key)
        if outcome is not None:
            return self.keep(outcome, False, score)
        if self.caller.needs_gil:
            self.caller.evaluate(self.x)
        else:
            with nogil:
                self.caller.evaluate(self.x)
        self.seen[key] = outcome = self.caller.outcome()
        return self.keep(outcome, True, score)

    cdef int keep(self, outcome, bint is_new, Score* score) except -1:
        if self.kept is not None:
            self.kept.append(outcome)
        cdef double cost = outcome[0], violation = self.recorder.enter(self.x, outcome, is_new)
        score[0] = Score(cost if cost < INFINITY else INFINITY, violation)
        return 0


@cython.final
cdef class RecordedBatchObjective(Objective):
    cdef Recorder recorder
    cdef object simulation

    def __init__(self, Decoder decoder, Recorder recorder, simulation):
        super().__init__(decoder, recorder.ledger)
        self.recorder, self.simulation = recorder, simulation

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t size, done = 0
        # A point that a guard turns away leaves its part of the budget to the next.
        while done < count and self.ledger.status == RUNNING:
            size = <Py_ssize_t>min(count - done, self.ledger.maxfev - self.ledger.nfev)
            with gil:
                self.call_once(rows + done, scores + done, size)
            done += size
        return done

    cdef int call_once(self, double** rows, Score* scores, Py_ssize_t count) except -1:
        points = self.decoder.decode_rows(rows, count)
        return self.recorder.enter_table(points, self.simulation.vectorized(points), scores)
