"""One run of CMA-ES, with diagonal decoding (x = m + sigma D sqrt(C) z)."""

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memset

from skswarm._engine.plan.rule cimport ITERATION_DONE, Rule
from skswarm._kernels.folding cimport fold, unfold
from skswarm._kernels.ranking cimport Score
from skswarm._methods.evolution.correlation cimport Correlation

import numpy as np

from skswarm._methods.evolution.cmaes_rates import learning_rates

cdef double WIDEST_STEP = 0.5  # a share of the box; wider samples would only fold over
cdef double FINEST_TOL = 1e-14
cdef double LEVEL = 1e-14  # costs that differ by less, relatively, are the same
cdef double HOPELESS_GAP = 20  # in units of the recent range of costs


cdef struct Path:
    # An evolution path in units of the box, and the variance that it has gathered so far.
    double* values
    double rate, variance


cdef class CMAESRule(Rule):
    cdef Correlation correlation  # None in the diagonal form
    cdef double* mean  # before folding into the box
    cdef double sigma
    cdef double* scales  # D, as shares of the box
    cdef double** z  # with a spare row for the path
    cdef double** y  # sqrt(C) z
    cdef double** weighted
    cdef double* step
    cdef double* whitened

    cdef double* weights
    cdef double* diagonal_weights
    cdef Py_ssize_t parents, refresh_interval
    cdef double effective, damping, expected_norm, discrete_floor
    cdef double rank_one, rank_mu, diagonal_rank_one, diagonal_rank_mu
    cdef Path sigma_path, path, diagonal_path

    cdef double first_step, cooling  # the typical step stays under first_step * cooling**progress
    cdef bint advancing  # most samples beat the leader of `memory` iterations ago
    cdef double cutoff  # give up when this cost is out of reach
    cdef double absolute_level, relative_level  # of a difference in cost that means nothing
    cdef double* recent  # the leader's merit in each of the last `memory` iterations
    cdef Py_ssize_t memory, patience, best_iteration
    cdef Score best_score

    def __init__(self, spec, size, step_size, diagonal, cutoff=INFINITY, cooling=None,
                 noise=(0, 0)):
        super().__init__(spec, size)
        self.correlation = None if diagonal else Correlation(self.dim)
        self.mean, self.step = self.arena.vector(self.dim), self.arena.vector(self.dim)
        self.whitened = self.arena.vector(self.dim)
        self.sigma, self.scales = 1, self.arena.vector_from(np.full(self.dim, step_size))
        self.z, self.weighted = self.matrix(size + 1), self.matrix(size + 1)
        self.y = self.z if diagonal else self.matrix(size)

        rates = learning_rates(self.dim, size)
        self.parents, self.effective = size // 2, rates.effective
        self.damping, self.expected_norm = rates.damping, rates.expected_norm
        self.refresh_interval = rates.refresh_interval
        self.discrete_floor = min(0.2, self.effective / self.dim)
        self.weights = self.arena.vector_from(rates.full.weights)
        self.rank_one, self.rank_mu = rates.full.rank_one, rates.full.rank_mu
        self.diagonal_weights = self.arena.vector_from(rates.diagonal.weights)
        self.diagonal_rank_one = rates.diagonal.rank_one
        self.diagonal_rank_mu = rates.diagonal.rank_mu
        self.sigma_path = Path(self.arena.vector(self.dim), rates.sigma_path, 0)
        self.path = Path(self.arena.vector(self.dim), rates.full.path, 0)
        self.diagonal_path = Path(self.arena.vector(self.dim), rates.diagonal.path, 0)

        self.cutoff = cutoff
        self.absolute_level, self.relative_level = noise[0], max(noise[1], LEVEL)
        self.first_step, self.cooling = step_size, cooling or 0
        self.memory = 10 + min(20 * self.dim // size, 200)
        self.patience = 100 + 50 * self.dim // size
        self.recent = self.arena.vector(self.memory)

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t d, leader = self.best()
        self.best_score = Score(INFINITY, INFINITY)
        for d in range(self.dim):
            self.mean[d] = unfold(self.population[leader][d], self.lower[d], self.upper[d])
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i, d
        if self.cooling:
            self.cool()
        for d in range(self.dim):
            self.scales[d] = min(self.scales[d], WIDEST_STEP / self.sigma)
            if self.discrete[d]:
                # Narrower samples would all round to one value, and never leave it.
                self.scales[d] = max(
                    self.scales[d], self.discrete_floor / (self.sigma * self.width[d])
                )
            self.step[d] = self.sigma * self.scales[d] * self.width[d]
        for i in range(self.size):
            self.stream.fill_normal(self.z[i], self.dim)
        if self.correlation is not None:
            self.correlation.colour(self.y[0], self.z[0], self.size)
        for i in range(self.size):
            for d in range(self.dim):
                self.batch[i][d] = fold(
                    self.mean[d] + self.step[d] * self.y[i][d], self.lower[d], self.upper[d]
                )
        return self.size

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            self.replace(i, i)
        cdef const Py_ssize_t* order = self.ranks(self.scores, count)
        self.move_mean_and_paths(order)
        self.adapt_shape(order)
        self.finished |= self.is_over(order)
        return ITERATION_DONE

    cdef bint converged(self) noexcept nogil:
        return False  # `is_over` decides, since a restart must not wait on tol=0

    cdef void cool(self) noexcept nogil:
        """On a rugged cost wide samples rank at random, and sigma would never shrink by itself."""
        cdef double total = 0 if self.correlation is None else self.correlation.log_volume
        cdef Py_ssize_t d
        for d in range(self.dim):
            total += log(self.scales[d])
        cdef double ceiling = self.first_step * self.cooling**self.progress
        cdef double excess = self.sigma * exp(total / self.dim) / ceiling
        if excess > 1 and self.advancing:
            self.first_step *= excess
        elif excess > 1:
            self.sigma /= excess

    cdef void move_mean_and_paths(self, const Py_ssize_t* order) noexcept nogil:
        cdef Py_ssize_t d
        cdef double* shift = self.weighted[0]
        self.recombine(shift, self.z, order)
        self.advance(&self.sigma_path, shift, True)
        cdef double squared = self.squared_norm(self.sigma_path.values)
        cdef double lead = sqrt(squared) / self.expected_norm - sqrt(self.sigma_path.variance)
        self.sigma *= exp(min(self.sigma_path.rate / self.damping * lead, 1.0))

        # The paths pause while sigma is still catching up.
        cdef double usual = self.sigma_path.variance * self.dim
        cdef bint steady = squared < usual * (2 + 4.0 / (self.dim + 1))
        self.recombine(shift, self.y, order)
        for d in range(self.dim):
            self.mean[d] += self.step[d] * shift[d]
            shift[d] *= self.scales[d]
        self.advance(&self.path, shift, steady)
        self.advance(&self.diagonal_path, shift, steady)

    cdef void adapt_shape(self, const Py_ssize_t* order) noexcept nogil:
        """The active rank-mu and rank-one updates of D and C."""
        cdef Py_ssize_t rank, i, d, n = self.dim
        cdef double* growth = self.step
        cdef double length, weight, diagonal_weight, total = 0, diagonal_total = 0
        self.whiten(self.whitened, self.diagonal_path.values)
        for d in range(n):
            growth[d] = self.whitened[d] ** 2 - self.diagonal_path.variance
            growth[d] *= self.diagonal_rank_one
        for rank in range(self.size):
            i = order[rank]
            # A bad sample counts by its direction alone, which keeps the variances positive.
            length = 1 if rank < self.parents else n / self.squared_norm(self.z[i])
            weight = self.rank_mu * self.weights[rank]
            diagonal_weight = self.diagonal_rank_mu * self.diagonal_weights[rank]
            total += weight
            diagonal_total += diagonal_weight
            for d in range(n):
                self.weighted[i][d] = weight * length * self.z[i][d]
                growth[d] += diagonal_weight * length * self.z[i][d] ** 2

        cdef double caution = 1
        if self.correlation is not None:
            self.whiten(self.z[self.size], self.path.values)
            for d in range(n):
                self.weighted[self.size][d] = self.rank_one * self.z[self.size][d]
            self.correlation.add(self.z[0], self.weighted[0], self.size + 1,
                                 total + self.rank_one * self.path.variance)
            # Stretching an axis would undo strong correlations, so D slows down as they grow.
            caution = max(self.correlation.condition - 1, 1.0)
        for d in range(n):
            self.scales[d] *= exp((growth[d] - diagonal_total) / (2 * caution))
        if self.correlation is not None and (self.iteration + 1) % self.refresh_interval == 0:
            self.finished = not self.correlation.refresh(self.scales)

    cdef bint is_over(self, const Py_ssize_t* order) noexcept nogil:
        cdef Score leader = self.scores[order[0]]
        if self.better(leader, self.best_score) or (
            self.ranking.tolerance > 0 and leader.violation > 0
        ):
            self.best_score, self.best_iteration = leader, self.iteration
        cdef double* oldest = &self.recent[self.iteration % self.memory]
        cdef double median = self.merit(self.scores[order[self.parents]])
        self.advancing = self.iteration >= self.memory and median < oldest[0]
        oldest[0] = self.merit(leader)
        if not 1e-100 < self.sigma < 1e100:
            return True
        if self.iteration - self.best_iteration > max(self.patience, self.best_iteration // 2):
            return True
        if self.ranking.tolerance > 0 and leader.violation > 0:
            return False
        if self.is_narrow():
            return True
        if self.iteration < self.memory:
            return False
        cdef double low = INFINITY, high = -INFINITY
        cdef Py_ssize_t i
        for i in range(self.memory):
            low, high = min(low, self.recent[i]), max(high, self.recent[i])
        if high - low <= self.absolute_level + self.relative_level * fabs(low):
            return True
        high = max(high, self.merit(self.scores[order[self.parents // 2]]))
        return leader.violation == 0 and low - self.cutoff > HOPELESS_GAP * (high - low)

    cdef bint is_narrow(self) noexcept nogil:
        cdef double tol = max(self.tol, FINEST_TOL), size
        cdef bint any_continuous = False
        cdef Py_ssize_t d
        for d in range(self.dim):
            if not self.discrete[d]:
                any_continuous = True
                size = min(1.0, self.magnitude(d, self.mean[d], tol) / self.width[d])
                if self.sigma * self.scales[d] > tol * size:
                    return False
        return any_continuous

    cdef void recombine(self, double* out, double** rows, const Py_ssize_t* order) noexcept nogil:
        cdef Py_ssize_t rank, d
        memset(out, 0, self.dim * sizeof(double))
        for rank in range(self.parents):
            for d in range(self.dim):
                out[d] += self.weights[rank] * rows[order[rank]][d]

    cdef void advance(self, Path* path, const double* shift, bint steady) noexcept nogil:
        cdef double share = steady * path.rate * (2 - path.rate)
        cdef double gain = sqrt(share * self.effective)
        cdef Py_ssize_t d
        path.variance = (1 - path.rate) ** 2 * path.variance + share
        for d in range(self.dim):
            path.values[d] = (1 - path.rate) * path.values[d] + gain * shift[d]

    cdef void whiten(self, double* out, const double* path) noexcept nogil:
        cdef double* unscaled = out if self.correlation is None else self.weighted[self.size]
        cdef Py_ssize_t d
        for d in range(self.dim):
            unscaled[d] = path[d] / self.scales[d]
        if self.correlation is not None:
            self.correlation.whiten(out, unscaled)

    cdef inline double squared_norm(self, const double* values) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t d
        for d in range(self.dim):
            total += values[d] * values[d]
        return total
