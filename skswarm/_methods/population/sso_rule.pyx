"""Social spider optimization (Cuevas et al. 2013), with the moves of the authors' program."""

from libc.math cimport INFINITY, exp

from skswarm._kernels.roulette cimport fill_weights, spin
from skswarm._methods.population.sweep_rule cimport SweepRule, squared_distance

cdef enum:
    MOVING, MATING

cdef double USUAL_NOISE = 0.005  # of a variable's range


cdef class SpiderRule(SweepRule):
    # The females come first in the population.
    cdef Py_ssize_t females
    cdef double* noise
    cdef double unrest  # q

    # Set by `survey`.
    cdef double** web  # the positions in the unit cube
    cdef double* weights
    cdef Py_ssize_t* dominant  # whether each is a male of the better half

    cdef Py_ssize_t leader
    cdef double* centre
    cdef Py_ssize_t* parents
    cdef double* running_weights

    def __init__(self, spec, *, population_size, female_share, noise):
        super().__init__(spec, population_size, 2)
        low, high = female_share
        females = int(self.size * (low + (high - low) * self.stream.uniform()))
        self.females = max(1, min(females, self.size - 1))
        self.noise = self.arena.vector(self.dim)
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.noise[d] = USUAL_NOISE * self.width[d] if noise is None else noise
        self.web = self.matrix(self.size)
        self.weights = self.arena.vector(self.size)
        self.dominant = self.arena.indices(self.size)
        self.centre = self.arena.vector(self.dim)
        self.parents = self.arena.indices(self.size)
        self.running_weights = self.arena.vector(self.size)

    cdef Py_ssize_t prepare(self) noexcept nogil:
        self.survey()
        if self.phase == MATING:
            return self.mate()
        self.unrest = exp(-0.1 - 2.9 * self.progress)
        self.leader = self.best()
        self.find_centre()
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        if self.phase == MATING:
            return  # `mate` has filled the batch
        cdef double sign
        self.copy(y, self.population[i])
        if i < self.females:
            sign = -1 if self.stream.uniform() < self.unrest else 1
            self.respond(i, self.nearest_heavier(i, self.size), 0, sign, y)
            self.respond(i, self.leader, 0, sign, y)
        elif self.dominant[i]:
            self.respond(i, self.nearest_heavier(i, self.females), -0.5, 1.5, y)
        else:
            self.pull(i, self.centre, -0.5, 1.5, y)

        cdef const double* r = self.stream.uniforms(2 * self.dim)
        cdef Py_ssize_t d
        for d in range(self.dim):
            y[d] += self.unrest * self.noise[d] * (2 * r[d] - 1)
            if y[d] < self.lower[d] or y[d] > self.upper[d]:
                y[d] = self.lower[d] + r[self.dim + d] * self.width[d]

    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        if self.phase == MOVING:
            self.replace(i, row)
        else:
            self.keep_if_better(self.worst(), row)

    cdef void survey(self) noexcept nogil:
        cdef Py_ssize_t i, d, males = self.size - self.females
        for i in range(self.size):
            for d in range(self.dim):
                self.web[i][d] = (self.population[i][d] - self.lower[d]) / self.width[d]
        fill_weights(&self.ranking, self.scores, self.size, self.weights)
        cdef const Py_ssize_t* order = self.ranks(self.scores + self.females, males)
        for i in range(males):
            self.dominant[self.females + order[i]] = 2 * i < males

    cdef void find_centre(self) noexcept nogil:
        cdef Py_ssize_t i, d
        cdef double share, total = 0
        for i in range(self.size):
            total += self.weights[i]
        for d in range(self.dim):
            self.centre[d] = 0
        for i in range(self.size):
            share = self.weights[i] / total
            for d in range(self.dim):
                self.centre[d] += share * self.population[i][d]

    cdef Py_ssize_t nearest_heavier(self, Py_ssize_t i, Py_ssize_t among) noexcept nogil:
        """Spider i itself if there is none."""
        cdef Py_ssize_t j, nearest = i
        cdef double distance, least = INFINITY
        for j in range(among):
            if self.better(self.scores[j], self.scores[i]):
                distance = squared_distance(self.web[i], self.web[j], self.stride)
                if distance < least:
                    nearest, least = j, distance
        return nearest

    cdef void respond(self, Py_ssize_t i, Py_ssize_t j, double low, double high,
                      double* y) noexcept nogil:
        """Pull spider i in proportion to the vibration that it feels from spider j."""
        cdef double distance = squared_distance(self.web[i], self.web[j], self.stride)
        cdef double vibration = 2 * self.weights[j] * exp(-self.stream.uniform() * distance)
        self.pull(i, self.population[j], vibration * low, vibration * high, y)

    cdef void pull(self, Py_ssize_t i, const double* target, double low, double high,
                   double* y) noexcept nogil:
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef const double* x = self.population[i]
        cdef Py_ssize_t d
        for d in range(self.dim):
            y[d] += (low + (high - low) * r[d]) * (target[d] - x[d])

    cdef Py_ssize_t mate(self) noexcept nogil:
        """Put in the batch a child of each dominant male that has females in range."""
        cdef Py_ssize_t male, j, d, n, children = 0
        cdef double radius = self.mean_extent() / 2
        for male in range(self.females, self.size):
            if not self.dominant[male]:
                continue
            self.parents[0], self.running_weights[0], n = male, self.weights[male], 1
            for j in range(self.females):
                if squared_distance(self.web[male], self.web[j], self.stride) < radius * radius:
                    self.parents[n] = j
                    self.running_weights[n] = self.running_weights[n - 1] + self.weights[j]
                    n += 1
            if n > 1:
                for d in range(self.dim):
                    j = self.parents[spin(self.running_weights, n, self.stream.uniform())]
                    self.batch[children][d] = self.population[j][d]
                children += 1
        return children

    cdef double mean_extent(self) noexcept nogil:
        cdef Py_ssize_t i, d
        cdef double low, high, total = 0
        for d in range(self.dim):
            low = high = self.web[0][d]
            for i in range(1, self.size):
                low, high = min(low, self.web[i][d]), max(high, self.web[i][d])
            total += high - low
        return total / self.dim
