"""Success-history differential evolution with a shrinking population."""

from libc.math cimport M_PI, floor, tan

from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule

cdef double FROZEN = -1  # the paper's terminal value, after which the slot gives CR = 0
cdef double ANY_CHOICE = 0.2


cdef class LSHADERule(Rule):
    cdef Py_ssize_t first_size, final_size
    cdef double best_share, archive_rate
    cdef double** archive  # beaten parents
    cdef Py_ssize_t archived
    cdef double* mutation_memory
    cdef double* crossover_memory
    cdef Py_ssize_t memory_size, next_slot
    cdef double* mutations  # each trial's F
    cdef double* crossovers  # and its CR
    cdef Py_ssize_t* unordered  # the variables whose differences mean nothing
    cdef Py_ssize_t unordered_count

    def __init__(self, spec, *, population_size, final_population_size, memory_size,
                 best_share, archive_rate, unordered=()):
        if final_population_size > population_size:
            raise ValueError(
                f"final_population_size ({final_population_size}) must not exceed "
                f"population_size ({population_size})."
            )
        super().__init__(spec, population_size)
        self.first_size, self.final_size = population_size, final_population_size
        self.best_share, self.archive_rate = best_share, archive_rate
        self.archive = self.matrix(nearest(self.archive_rate * self.size))
        self.memory_size = memory_size
        self.mutation_memory = self.arena.vector(memory_size)
        self.crossover_memory = self.arena.vector(memory_size)
        self.mutations, self.crossovers = self.arena.vector(self.size), self.arena.vector(self.size)
        self.unordered, self.unordered_count = self.arena.indices(len(unordered)), len(unordered)
        cdef Py_ssize_t slot
        for slot in range(self.unordered_count):
            self.unordered[slot] = unordered[slot]
        for slot in range(self.memory_size):
            self.mutation_memory[slot] = self.crossover_memory[slot] = 0.5

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef const Py_ssize_t* order = self.ranks(self.scores, self.size)
        cdef Py_ssize_t i, elite = max(nearest(self.best_share * self.size), <Py_ssize_t>2)
        for i in range(self.size):
            self.draw_rates(i)
            self.make_trial(i, self.population[order[self.stream.below(elite)]])
        return self.size

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        # Sums for the Lehmer means of the successful rates, weighted by each one's gain.
        cdef double f = 0, f_squared = 0, cr = 0, cr_squared = 0, gain
        cdef Py_ssize_t i
        for i in range(count):
            if self.better(self.batch_scores[i], self.scores[i]):
                gain = self.merit(self.scores[i]) - self.merit(self.batch_scores[i])
                gain = min(max(gain, 1e-280), 1e280)
                f += gain * self.mutations[i]
                f_squared += gain * self.mutations[i] ** 2
                cr += gain * self.crossovers[i]
                cr_squared += gain * self.crossovers[i] ** 2
                self.add_to_archive(self.population[i])
            if not self.better(self.scores[i], self.batch_scores[i]):
                self.replace(i, i)
        if f > 0:
            self.mutation_memory[self.next_slot] = f_squared / f
            if self.crossover_memory[self.next_slot] != FROZEN:
                self.crossover_memory[self.next_slot] = cr_squared / cr if cr > 0 else FROZEN
            self.next_slot = (self.next_slot + 1) % self.memory_size
        self.shrink()
        return ITERATION_DONE

    cdef void draw_rates(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t slot = self.stream.below(self.memory_size)
        cdef double rate = self.crossover_memory[slot] + 0.1 * self.stream.normal()
        self.crossovers[i] = min(max(rate, 0.0), 1.0) * (self.crossover_memory[slot] != FROZEN)
        rate = 0
        while rate <= 0:
            rate = self.mutation_memory[slot] + 0.1 * tan(M_PI * (self.stream.uniform() - 0.5))
        self.mutations[i] = min(rate, 1.0)

    cdef void make_trial(self, Py_ssize_t i, const double* leader) noexcept nogil:
        """current-to-pbest/1, with binomial crossover."""
        cdef Py_ssize_t d, first = self.stream.other_than(i, self.size), second = i
        while second == i or second == first:
            second = self.stream.below(self.size + self.archived)
        cdef const double* x = self.population[i]
        cdef const double* a = self.population[first]
        cdef const double* b = (
            self.population[second] if second < self.size else self.archive[second - self.size]
        )
        cdef Py_ssize_t forced = self.stream.below(self.dim)
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef double* trial = self.batch[i]
        cdef double f = self.mutations[i], cr = self.crossovers[i]
        cdef double options[2]  # indexed, since a branch on r would be mispredicted
        for d in range(self.dim):
            options[0], options[1] = x[d], x[d] + f * (leader[d] - x[d] + a[d] - b[d])
            if options[1] < self.lower[d]:
                options[1] = (self.lower[d] + x[d]) / 2
            elif options[1] > self.upper[d]:
                options[1] = (self.upper[d] + x[d]) / 2
            trial[d] = options[<int>(r[d] < cr) | <int>(d == forced)]
        cdef Py_ssize_t k
        for k in range(self.unordered_count):
            d = self.unordered[k]
            if trial[d] != x[d]:
                trial[d] = self.other_choice(d, leader[d], a[d])

    cdef double other_choice(self, Py_ssize_t d, double leaders, double peers) noexcept nogil:
        """The leader's choice, a peer's, or now and then any at all."""
        cdef double r = self.stream.uniform()
        if r < ANY_CHOICE:
            return self.lower[d] + self.stream.uniform() * self.width[d]
        return leaders if r < 0.5 else peers

    cdef void add_to_archive(self, const double* x) noexcept nogil:
        cdef Py_ssize_t room = nearest(self.archive_rate * self.size)
        if self.archived < room:
            self.copy(self.archive[self.archived], x)
            self.archived += 1
        elif room:
            self.copy(self.archive[self.stream.below(room)], x)

    cdef void shrink(self) noexcept nogil:
        """The last member takes the index of each one that is dropped."""
        cdef Py_ssize_t worst
        cdef double goal = self.first_size + (self.final_size - self.first_size) * self.progress
        while self.size > nearest(goal):
            worst = self.worst()
            self.size -= 1
            self.population[worst] = self.population[self.size]
            self.scores[worst] = self.scores[self.size]
        self.archived = min(self.archived, nearest(self.archive_rate * self.size))


cdef inline Py_ssize_t nearest(double value) noexcept nogil:
    return <Py_ssize_t>floor(value + 0.5)
