"""The genetic algorithm of Schlauwitz and Musilek (2021), eq. 13-17."""

from libc.math cimport log

from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule
from skswarm._kernels.ranking cimport Score
from skswarm._kernels.roulette cimport fill_weights


cdef class GeneticRule(Rule):
    cdef Py_ssize_t parents, mutations
    cdef double crossover_probability
    cdef double* weights
    cdef Score* waits
    cdef Py_ssize_t* chosen  # the parents in the order drawn, then those whom children replace
    cdef Py_ssize_t* genes

    def __init__(self, spec, *, population_size, parent_share, mutation_share,
                 crossover_probability):
        super().__init__(spec, population_size)
        # Eq. 16. The 1e-9 keeps a product such as 0.29 * 100 from rounding down to 28.
        self.parents = max(2, min(self.size - 2, int(parent_share * self.size + 1e-9)))
        self.mutations = max(1, int(mutation_share * self.dim + 1e-9))
        self.crossover_probability = crossover_probability
        self.weights = self.arena.vector(self.size)
        self.waits = self.score_array(self.size)
        self.chosen = self.arena.indices(self.size)
        self.genes = self.arena.indices(self.dim)

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t k
        self.choose_parents()
        for k in range(self.size - self.parents):
            self.breed(
                self.population[self.chosen[k % self.parents]],
                self.population[self.chosen[(k + 1) % self.parents]],
                self.batch[k],
            )
        return self.size - self.parents

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(count):
            self.replace(self.chosen[self.parents + k], k)
        return ITERATION_DONE

    cdef bint converged(self) noexcept nogil:
        """Every child is mutated, so members agree only by chance."""
        return False

    cdef void choose_parents(self) noexcept nogil:
        """Roulette without replacement is a race of exponential waits, with fitness as the rate."""
        cdef Py_ssize_t i
        cdef double fitness, worst_share = 0
        fill_weights(&self.ranking, self.scores, self.size, self.weights)
        for i in range(self.size):
            worst_share += self.weights[i] == 0
        worst_share /= self.size
        for i in range(self.size):
            fitness = self.weights[i] * (1 - worst_share) + worst_share / self.size  # eq. 13
            self.waits[i].cost = -log(self.stream.uniform()) / fitness
        cdef const Py_ssize_t* order = self.ranks(self.waits, self.size)
        for i in range(self.size):
            self.chosen[i] = order[i]

    cdef void breed(self, const double* first, const double* second, double* child) noexcept nogil:
        cdef Py_ssize_t _, k, d
        self.copy(child, second)
        if self.stream.uniform() < self.crossover_probability:
            self.stream.fill_permutation(self.genes, self.dim)
            for k in range(self.dim // 2):
                child[self.genes[k]] = first[self.genes[k]]
        for _ in range(self.mutations):
            d = self.stream.below(self.dim)
            child[d] = self.lower[d] + self.stream.uniform() * self.width[d]
