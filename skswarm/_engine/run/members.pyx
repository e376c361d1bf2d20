"""Runs a rule one member at a time, with any number of them waiting for their scores."""

cimport cython
from libc.math cimport INFINITY

from skswarm._engine.plan.rule cimport Rule
from skswarm._engine.state.ledger cimport clock_seconds
from skswarm._kernels.arena cimport array_of_rows, array_of_vector, data_of
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder

from collections import Counter


@cython.final
cdef class Members:
    """A trial is (owner, point in the rule's coordinates).

    Members change places and may be dropped, so the owner is the address of a member's row. It is
    None for a point that was drawn for the first population.
    """

    cdef Rule rule
    cdef Decoder decoder
    cdef double* scratch
    cdef list unasked
    cdef object waiting  # how many trials each owner has out
    cdef Py_ssize_t gathered, turn
    cdef public Py_ssize_t steps  # trials that were settled or withheld in this iteration

    def __init__(self, Rule rule, Decoder decoder):
        self.rule, self.decoder, self.waiting = rule, decoder, Counter()
        self.scratch = rule.matrix(1)[0]
        rule.start_time = clock_seconds()
        rule.sample_first()
        self.unasked = list(array_of_rows(rule.batch, rule.first_count, rule.dim)[::-1])

    def propose(self):
        """The next trial and its point in the user's variables, or None if it is withheld."""
        cdef Rule rule = self.rule
        cdef double* row = self.scratch
        cdef Py_ssize_t member
        owner = None
        if rule.started:
            member = self.next_member()
            if not rule.propose_for(member):
                self.steps += 1
                return None
            owner, row = <size_t>rule.population[member], rule.batch[0]
            self.waiting[owner] += 1
        elif self.unasked:
            first = self.unasked.pop()
            rule.copy(row, data_of(first))
        else:
            rule.sample(row)  # the population is made of whichever come back first
        rule.stream.loops.clip(row, rule.lower, rule.upper, rule.stride)
        self.decoder.transform = rule.transform
        return (owner, array_of_vector(row, rule.dim)), self.decoder.decode_rows(&row, 1)[0]

    def take(self, trial, double cost, double violation):
        cdef Rule rule = self.rule
        cdef Score score = Score(cost if cost < INFINITY else INFINITY, violation)
        cdef Py_ssize_t member
        owner, point = trial
        rule.spent += 1
        if not rule.started:
            rule.copy(rule.batch[self.gathered], data_of(point))
            rule.batch_scores[self.gathered] = score
            self.gathered += 1
            if self.gathered == rule.first_count:
                self.start()
            return
        self.steps += 1
        member = rule.worst() if owner is None else self.index_of(owner)
        self.waiting[owner] -= 1
        if member >= 0:
            rule.batch[0], rule.batch_scores[0] = self.scratch, score
            rule.copy(self.scratch, data_of(point))
            rule.take_for(member)

    def start(self):
        """Make the population from the points that have come back."""
        self.rule.adopt_first(self.gathered)

    cdef Py_ssize_t next_member(self) except -1:
        """In turn, passing over those that are waiting unless all are."""
        cdef Py_ssize_t k, member = 0, size = self.rule.size
        for k in range(size + 1):
            member = (self.turn + k) % size
            if not self.waiting[<size_t>self.rule.population[member]]:
                break
        self.turn = member + 1
        return member

    cdef Py_ssize_t index_of(self, size_t owner) noexcept:
        cdef Py_ssize_t member
        for member in range(self.rule.size):
            if <size_t>self.rule.population[member] == owner:
                return member
        return -1
