"""Differential evolution's mutation, crossover and selection (Storn and Price 1997)."""

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES, Rule

from skswarm._kernels.vector import instruction_set

# In the order of DONORS.
cdef enum:
    BEST1
    RAND1
    CURRENT_TO_BEST1
    RAND_TO_BEST1
    BEST2
    RAND2

# How many random members each scheme needs.
DONORS = {"best1": 2, "rand1": 3, "currenttobest1": 2, "randtobest1": 3, "best2": 4, "rand2": 5}
STRATEGIES = tuple(scheme + crossover for scheme in DONORS for crossover in ("bin", "exp"))


cdef class DERule(Rule):
    def __init__(self, spec, *, population_size, strategy, mutation, recombination, updating,
                 boundary):
        scheme = strategy.removesuffix("bin").removesuffix("exp")
        self.scheme, self.donor_count = list(DONORS).index(scheme), DONORS[scheme]
        if population_size <= self.donor_count:
            raise ValueError(
                f"strategy={strategy!r} needs at least {self.donor_count + 1} members, "
                f"got {population_size}. Make the population larger."
            )
        super().__init__(spec, population_size)
        self.exponential = strategy.endswith("exp")
        self.least_scale, self.most_scale = sorted(mutation)
        self.recombination = min(recombination, 1)
        self.stint = 1 if updating == "immediate" else self.size
        self.mating.lower, self.mating.upper = self.lower, self.upper
        self.mating.two_differences = self.scheme not in (BEST1, RAND1)
        self.mating.redraws = boundary == "random"
        self.mating.has_avx2 = instruction_set != "portable"
        self.stays_inside = True

    cdef Py_ssize_t propose(self) except -1 nogil:
        if self.first == 0:
            self.open_iteration()
        self.breed()
        return self.stint

    cdef int open_iteration(self) except -1 nogil:
        self.promote(self.best())  # the engine may have changed the ranking
        self.mating.scale = (
            self.least_scale + self.stream.uniform() * (self.most_scale - self.least_scale)
        )
        return 0

    cdef bint propose_for(self, Py_ssize_t member) except -1 nogil:
        self.first, self.stint = member, 1
        self.breed()
        return True

    cdef int take_for(self, Py_ssize_t member) except -1 nogil:
        self.first = member
        self.take(1)
        return 0

    cdef int begin(self) except -1 nogil:
        self.promote(self.best())
        return 0

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t member, leader = 0
        for member in range(self.first, self.first + count):
            self.challenge(member, member - self.first)
            if self.better(self.scores[member], self.scores[leader]):
                leader = member
        if leader:
            self.promote(leader)
        self.first += count
        if self.first < self.size:
            return MORE_BATCHES
        self.first = 0
        return ITERATION_DONE

    cdef int breed(self) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(self.stint):
            choose_donors(self, self.first + row)
            if self.exponential:
                cross_exponentially(self, self.batch[row])
            else:
                cross_binomially(self, self.batch[row])
        return 0

    cdef int challenge(self, Py_ssize_t member, Py_ssize_t row) except -1 nogil:
        # A tie goes to the trial, so that the population can cross a plateau.
        if not self.better(self.scores[member], self.batch_scores[row]):
            self.replace(member, row)
        return 0

    cdef void promote(self, Py_ssize_t member) noexcept nogil:
        self.population[0], self.population[member] = self.population[member], self.population[0]
        self.scores[0], self.scores[member] = self.scores[member], self.scores[0]


cdef inline void choose_donors(DERule rule, Py_ssize_t member) noexcept nogil:
    """Draw members that differ from this one and from each other, and give each its part."""
    cdef double* donors[5]
    cdef int k, count = 0
    cdef bint repeated
    while count < rule.donor_count:
        donors[count] = rule.population[rule.stream.other_than(member, rule.size)]
        repeated = False
        for k in range(count):
            repeated |= donors[k] == donors[count]
        count += not repeated

    cdef Mating* m = &rule.mating
    m.parent, m.plus, m.minus = rule.population[member], donors[0], donors[1]
    if rule.scheme == BEST1 or rule.scheme == BEST2:
        m.base = rule.population[0]
    elif rule.scheme == CURRENT_TO_BEST1:
        m.base = m.parent
    else:
        m.base = donors[count - 1]
    if rule.scheme == BEST2 or rule.scheme == RAND2:
        m.second_plus, m.second_minus = donors[2], donors[3]
    else:
        m.second_plus, m.second_minus = rule.population[0], m.base


cdef inline void cross_binomially(DERule rule, double* trial) noexcept nogil:
    """Each coordinate is the mutant's with probability CR, and one is for certain."""
    cdef const double* u = rule.stream.uniforms(rule.dim + 1)
    cdef Py_ssize_t certain = <Py_ssize_t>(u[rule.dim] * rule.dim)
    cross_row(&rule.mating, trial, u, rule.recombination, rule.stride)
    trial[certain] = mutant(&rule.mating, certain, u[certain])


cdef inline void cross_exponentially(DERule rule, double* trial) noexcept nogil:
    """A run of the mutant's coordinates, which wraps round and goes on with probability CR."""
    cdef Py_ssize_t _, d = rule.stream.below(rule.dim)
    rule.copy(trial, rule.mating.parent)
    for _ in range(rule.dim):
        trial[d] = mutant(&rule.mating, d, rule.stream.uniform())
        if rule.stream.uniform() >= rule.recombination:
            return
        d = d + 1 if d + 1 < rule.dim else 0
