"""BFGS for a cost without a gradient, on the continuous variables.

The inverse Hessian is kept as S S', and slopes are measured along the columns of S. There the cost
looks like a sphere, so the differences stay accurate however ill-conditioned it is. S is scaled up
whenever a step shows it to be too small, which plain BFGS is slow to mend. A variable that reaches
a bound is held there until the cost pulls it back.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, frexp, hypot, ldexp, sqrt

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES, Rule
from skswarm._kernels.arena cimport array_of_rows, array_of_vector
from skswarm._kernels.ranking cimport Score
from skswarm._methods.auto.bfgs_factor cimport BFGSFactor
from skswarm._methods.auto.line_search cimport LineSearch, go_on, start_search

cdef enum:
    MOST_FAILURES = 2  # line searches in a row
    MOST_BLOCKED = 4  # line searches in a row that end at points which fail
    LEAST_AT_ONCE = 4
    MOST_AT_ONCE = 7
    MEMORY = 4  # iterations

cdef double PROBE_SHARE = 1e-4  # of the last step
cdef double NOISY_PROBE_SHARE = 1e-2  # at first, when the noise cannot yet be set against a slope
cdef double NOISY_STEP = 1e-4  # noise, beside the last gain, that forward differences cannot bear
cdef double LONGEST_TRIAL = 0.5  # a share of the box
cdef double HOPELESS_GAP = 10  # in units of the recent gain
cdef double SHORT_STEP = 1e-3  # a share of each variable's size
cdef double GOOD_ENOUGH = 0.3  # the expected step's gain, as a share of the best step's
cdef double TOUCHING = 1 + 1e-9  # so that rounding cannot stop a step short of a bound
cdef double[MOST_AT_ONCE] FAN = [1, 0.5, 2, 0.15, 4.5, 0.03, 1.4]


cdef class QuasiNewtonRule(Rule):
    cdef BFGSFactor bfgs
    cdef double* point
    cdef double* probes  # signed distances along the axes; then those of the second side, or 0
    cdef double step_length, probe_share  # in the coordinates that S spans
    cdef double step_factor  # the last step, in directions; 0 if there is nothing to learn from it
    cdef bint met_bound  # the last step ended on one, whose axis was the last to be set aside

    cdef LineSearch line
    cdef Py_ssize_t fan  # how many steps a line search begins with at once
    cdef bint looks_ahead  # the batch also has the probes at the expected step
    cdef double* start
    cdef double bound  # how far the direction leads before the path bends
    cdef bint searching, has_scale
    cdef bint has_holes  # a probe has met a NaN
    cdef double unit  # of the cost: a power of two near the first slope, so nothing is rounded
    cdef int failures, blocked
    cdef double cutoff  # give up when this cost is out of reach
    cdef readonly bint was_abandoned  # for that, while its steps were still long
    cdef double coarseness  # a step that is this short for its variables ends the descent
    cdef double absolute_noise, relative_noise
    cdef double recent[MEMORY]

    def __init__(self, spec, steps, double cutoff=INFINITY, Py_ssize_t width=1,
                 double coarseness=0, noise=(0, 0)):
        self.bfgs = BFGSFactor(steps, ~spec.discrete)
        self.fan = min(width, <Py_ssize_t>MOST_AT_ONCE)
        cdef Py_ssize_t spare = width - 1 - (self.bfgs.count + width - 1) % width
        if LEAST_AT_ONCE <= spare < self.fan:
            self.fan = spare  # what the probes leave of their round
        super().__init__(spec, 1, 2 * self.bfgs.count + self.fan)
        self.start = self.arena.vector(self.dim)
        self.point, self.probes = self.arena.vector(self.dim), self.arena.vector(2 * self.dim)
        self.step_length, self.probe_share, self.cutoff = 1, PROBE_SHARE, cutoff
        self.unit, self.coarseness = 1, coarseness
        self.absolute_noise, self.relative_noise = noise[0], max(noise[1], DBL_EPSILON)
        if any(noise):
            self.probe_share = NOISY_PROBE_SHARE

    def factor(self):
        """S', the slopes along its rows, and the unit of the cost that both are in."""
        axes = array_of_rows(self.bfgs.axes, self.bfgs.count, self.dim)
        return axes, array_of_vector(self.bfgs.slopes, self.bfgs.count), self.unit

    cdef int begin(self) except -1 nogil:
        self.copy(self.point, self.population[0])
        self.hold_those_at_bounds()
        self.finished = self.scores[0].cost == INFINITY
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        if not self.searching:
            return self.place_probes(0)
        cdef Py_ssize_t i, rows = self.fan if self.line.length == 1 else 1
        for i in range(rows):
            self.place(i, self.bfgs.direction, self.fanned(i))
        self.looks_ahead = rows > 1 and self.line.trial < self.bound and not self.two_sided()
        if not self.looks_ahead:
            return rows
        # If the expected step proves good, its slopes are known a round sooner (Byrd et al. 1988).
        cdef double step_length = self.step_length
        self.copy(self.start, self.point)
        self.copy(self.point, self.batch[0])
        self.step_length = self.length_after(self.line.trial)
        rows = self.place_probes(rows)
        self.copy(self.point, self.start)
        self.step_length = step_length
        return rows

    cdef Py_ssize_t place_probes(self, Py_ssize_t first) noexcept nogil:
        """From row `first` on. Returns the number of rows then."""
        cdef Py_ssize_t i, n = self.bfgs.count, rows = first + n
        cdef double distance, ahead, behind
        for i in range(n):
            distance = self.probe_distance(self.bfgs.axes[i])
            ahead, behind = self.room(self.bfgs.axes[i], 1), self.room(self.bfgs.axes[i], -1)
            if ahead >= min(distance, behind):
                self.probes[i] = min(distance, ahead)
            else:
                self.probes[i] = -min(distance, behind)
            self.place(first + i, self.bfgs.axes[i], self.probes[i])
            self.probes[n + i] = -distance * (self.two_sided() and min(ahead, behind) >= distance)
            if self.probes[n + i]:
                self.place(rows, self.bfgs.axes[i], -distance)
                rows += 1
        return rows

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        if self.searching:
            return self.take_steps(self.fan if self.looks_ahead else count)
        return self.take_probes(0)

    cdef int take_probes(self, Py_ssize_t first) noexcept nogil:
        if not self.measure_slopes(self.batch_scores + first) and not self.two_sided():
            self.has_holes = True
            return MORE_BATCHES
        self.searching = self.aim()
        return MORE_BATCHES if self.searching else self.fail()

    cdef int take_steps(self, Py_ssize_t count) noexcept nogil:
        cdef bint first_went_beyond = self.line.length == 1 and self.line.trial > self.bound
        cdef double steps[MOST_AT_ONCE]
        cdef double before = self.scores[0].cost
        cdef Py_ssize_t i
        for i in range(count):
            steps[i] = self.fanned(i)
        for i in range(count):
            self.keep_if_better(0, i)
            self.line.trial = steps[i]
            self.searching = go_on(&self.line, self.batch_scores[i].cost / self.unit)
        if self.looks_ahead and (
            before - self.batch_scores[0].cost > GOOD_ENOUGH * (before - self.scores[0].cost)
        ):
            return self.take_expected_step(steps[0])
        if first_went_beyond and count == 1:
            # In a narrow valley, the best point is where the path bends.
            self.searching, self.line.trial = True, self.bound
        if self.searching:
            return MORE_BATCHES
        return self.move() if self.line.best else self.fail()

    cdef int take_expected_step(self, double step) noexcept nogil:
        self.replace(0, 0)
        self.searching, self.line.best = False, 1
        while self.line.places[self.line.best] < step:
            self.line.best += 1
        self.move()
        if not (self.finished or self.met_bound):
            self.take_probes(self.fan)
        return ITERATION_DONE

    cdef inline double length_after(self, double factor) noexcept nogil:
        return max(factor * sqrt(-self.line.slope), self.step_length / 10)

    cdef double fanned(self, Py_ssize_t i) noexcept nogil:
        """The expected step, then ever shorter and longer ones in turn, and the first bound."""
        if 0 < i == self.fan - 1 and 0 < self.bound < self.line.trial:
            return self.bound
        return self.line.trial * FAN[i]

    cdef void place(self, Py_ssize_t row, const double* way, double distance) noexcept nogil:
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.batch[row][d] = self.point[d] + distance * way[d]

    cdef double room(self, const double* way, double sign) noexcept nogil:
        cdef double least = INFINITY, bound
        cdef Py_ssize_t d
        for d in range(self.dim):
            bound = self.upper[d] if sign * way[d] > 0 else self.lower[d]
            if way[d]:
                least = min(least, fabs((bound - self.point[d]) / way[d]))
        return least

    cdef double probe_distance(self, const double* axis) noexcept nogil:
        """Short beside the last step, but long beside the rounding of the cost and of x."""
        cdef double distance = self.probe_share * self.step_length, reach = 0
        cdef Py_ssize_t d
        if self.has_scale:
            distance = max(distance, 2 * sqrt(self.noise() / self.unit))
        for d in range(self.dim):
            reach = max(reach, fabs(axis[d]) / self.grain(d))
        return max(distance, 100 / reach * 30.0**self.failures)

    cdef inline double noise(self) noexcept nogil:
        return self.absolute_noise + self.relative_noise * fabs(self.scores[0].cost)

    cdef inline bint two_sided(self) noexcept nogil:
        return self.failures or self.has_holes or self.probe_share > 0.01 or (
            self.has_scale and self.noise() / self.unit > NOISY_STEP * self.step_length**2
            and (self.absolute_noise or self.relative_noise > DBL_EPSILON)
        )

    cdef bint measure_slopes(self, const Score* probed) noexcept nogil:
        """Returns whether each axis had a finite probe."""
        cdef Py_ssize_t i, n = self.bfgs.count, row = n
        cdef double here = self.scores[0].cost, ahead, behind, span
        cdef bint complete = True
        for i in range(n):
            ahead, behind = probed[i].cost, INFINITY
            if self.probes[n + i]:
                behind = probed[row].cost
                row += 1
            complete &= min(ahead, behind) < INFINITY
            span = self.probes[i] * ((ahead < INFINITY) + (behind < INFINITY))
            ahead = ahead if ahead < INFINITY else here
            behind = behind if behind < INFINITY else here
            self.bfgs.slopes[i] = (ahead - behind) / self.unit / span if span else 0
        return complete

    cdef bint aim(self) noexcept nogil:
        """Learn from the last step and start the next line search, if there is a way down."""
        cdef Py_ssize_t d
        cdef double inward, length = 0, reach = 0
        if self.step_factor and self.met_bound:
            d = self.bfgs.owners[self.bfgs.free]
            inward = self.bfgs.held[d]
            self.bfgs.release(self.bfgs.free)
            self.bfgs.learn(self.step_factor)
            self.bfgs.hold(d, inward)
        elif self.step_factor:
            self.bfgs.learn(self.step_factor)
        elif not self.has_scale:
            for d in range(self.bfgs.count):
                if d < self.bfgs.free or self.bfgs.slopes[d] < 0:
                    length = hypot(length, self.bfgs.slopes[d])
            if not 0 < length < INFINITY:
                return False
            self.take_scale(length)

        self.bfgs.release_those_pulled_inward()
        cdef double slope = self.bfgs.aim()
        for d in range(self.dim):
            reach = max(reach, fabs(self.bfgs.direction[d]) / self.width[d])
        cdef double trial = sqrt(self.step_factor) if self.step_factor and not self.met_bound else 1
        trial = min(trial, LONGEST_TRIAL / reach)
        start_search(&self.line, self.scores[0].cost / self.unit, slope, trial)
        self.bound = self.room(self.bfgs.direction, 1) * TOUCHING
        return 0 < reach < INFINITY and -INFINITY < slope < 0

    cdef void take_scale(self, double slope) noexcept nogil:
        """Make the first step one axis long, whatever the units of the cost."""
        cdef int exponent
        cdef Py_ssize_t i
        self.has_scale, self.step_length = True, sqrt(2 * frexp(slope, &exponent))
        self.unit = ldexp(1, exponent - 1)
        if not self.failures:
            self.probe_share = PROBE_SHARE
        for i in range(self.bfgs.count):
            self.bfgs.slopes[i] = self.bfgs.slopes[i] / self.unit
        self.bfgs.rescale(1 / self.step_length)

    cdef int move(self) noexcept nogil:
        cdef Py_ssize_t d
        cdef double factor = self.line.places[self.line.best], cost = self.scores[0].cost
        cdef bint settled = True, is_long = False
        cdef double step, size
        for d in range(self.dim):
            step = fabs(factor * self.bfgs.direction[d])
            size = self.magnitude(d, self.point[d], 0.1)
            settled &= step <= max(4 * self.grain(d), self.coarseness * size)
            is_long |= step > SHORT_STEP * size
        self.copy(self.point, self.population[0])
        cdef Py_ssize_t bounds = self.hold_those_at_bounds()
        self.met_bound, self.failures = bounds > 0, 0
        self.step_factor = factor if factor <= self.bound and bounds <= 1 else 0
        self.step_length = self.length_after(factor)
        self.probe_share = max(self.probe_share / 1.5, PROBE_SHARE)

        cdef double gain = self.recent[self.iteration % MEMORY] - cost
        d = min(self.line.best + 1, self.line.length - 1)
        self.blocked = self.blocked + 1 if self.line.costs[d] == INFINITY else 0
        self.finished = (settled and not self.met_bound) or self.blocked >= MOST_BLOCKED
        if self.iteration >= MEMORY and not self.met_bound:
            if HOPELESS_GAP * gain < cost - self.cutoff:
                self.finished, self.was_abandoned = True, is_long
            self.finished |= gain <= 10 * DBL_EPSILON * fabs(cost) or gain <= self.noise()
        self.recent[self.iteration % MEMORY] = cost
        return ITERATION_DONE

    cdef int fail(self) noexcept nogil:
        self.step_factor = 0
        self.failures += 1
        self.probe_share *= 30  # wider probes may see over noise, rounding or a flat step
        self.finished = self.failures > MOST_FAILURES or self.scores[0].cost > self.cutoff
        self.finished |= self.coarseness > 0
        self.recent[self.iteration % MEMORY] = self.scores[0].cost
        return ITERATION_DONE

    cdef Py_ssize_t hold_those_at_bounds(self) noexcept nogil:
        cdef Py_ssize_t d, before = self.bfgs.free
        cdef double below, above
        for d in range(self.dim):
            below, above = self.point[d] - self.lower[d], self.upper[d] - self.point[d]
            if not (self.discrete[d] or self.bfgs.held[d]):
                if min(below, above) <= 4 * self.grain(d):
                    self.bfgs.hold(d, copysign(1, above - below))
        return before - self.bfgs.free

    cdef inline double grain(self, Py_ssize_t d) noexcept nogil:
        """The least change in a variable that is not lost in rounding."""
        return DBL_EPSILON * self.magnitude(d, self.point[d], DBL_EPSILON)
