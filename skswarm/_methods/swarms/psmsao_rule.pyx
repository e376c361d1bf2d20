"""Search by decimal places (Donkor, sections 3.1 and 4.2.2)."""

from libc.math cimport ceil, floor, rint

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES, Rule
from skswarm._kernels.ranking cimport best_of

import numpy as np

cdef enum:
    LARGEST_DIGIT = 9
    SCAN_BATCH = 64
    MOST_FIRST_DIGITS = 1_000_000_000
    UNBUDGETED_SCAN = 1_000_000  # points that a full scan may take where there is no maxfev


cdef class DigitRule(Rule):
    # The one member is the best point. `total` is that point counted in units of the finest place,
    # so that sums are exact. A particle's digits count from it: what is kept is carried over.
    cdef Py_ssize_t places
    cdef double* total
    cdef double** totals  # of the batch's rows
    cdef double** units  # a digit's worth at each place; 0 below an integer variable's units
    cdef double* least_total
    cdef double* most_total
    cdef double* multiplier  # x = total * multiplier / divisor, the nearest float to the decimal
    cdef double* divisor

    def __init__(self, spec, places, first_place, batch_size):
        super().__init__(spec, 1, batch_size)
        width = spec.upper - spec.lower
        if first_place is None:
            first = np.ceil(np.log10(width) - np.log10(20) - 1e-9)
        elif width.max() > MOST_FIRST_DIGITS * 10.0**first_place:
            raise ValueError(
                f"first_place={first_place} cuts a range of {width.max():g} into more than "
                f"{MOST_FIRST_DIGITS:g} steps. Raise it, or leave it unset."
            )
        else:
            first = np.full(self.dim, float(first_place))
        first = np.maximum(first, np.where(spec.discrete, 0, places - 300))
        finest = first - (places - 1)
        multiplier, divisor = 10 ** np.maximum(finest, 0), 10 ** np.maximum(-finest, 0)
        margin = spec.discrete / 2

        self.places = places
        self.multiplier = self.arena.vector_from(multiplier)
        self.divisor = self.arena.vector_from(divisor)
        self.least_total = self.arena.vector_from(
            np.floor((spec.lower + margin) / multiplier * divisor)
        )
        self.most_total = self.arena.vector_from(
            np.ceil((spec.upper - margin) / multiplier * divisor)
        )
        self.total = self.arena.vector(self.dim)
        self.totals = self.matrix(batch_size)
        self.units = self.matrix(places)
        for k in range(places):
            useful = ~spec.discrete | (first >= k)
            self.units[k] = self.arena.vector_from(useful * 10.0 ** (places - 1 - k))

    cdef int sample_first(self) except -1 nogil:
        """Without x0, start with a random first particle and the others at 0."""
        cdef double* x = self.batch[0]
        cdef double unit
        cdef Py_ssize_t d
        if self.guess_count == 0:
            self.sample(x)
            for d in range(self.dim):
                unit = self.units[0][d]
                x[d] = self.value(d, unit * rint(self.count(d, x[d]) / unit))
        return 0

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.total[d] = self.confined(d, rint(self.count(d, self.population[0][d])))
        return 0

    cdef inline double count(self, Py_ssize_t d, double x) noexcept nogil:
        return x / self.multiplier[d] * self.divisor[d]

    cdef inline double value(self, Py_ssize_t d, double total) noexcept nogil:
        return total * self.multiplier[d] / self.divisor[d]

    cdef inline double confined(self, Py_ssize_t d, double total) noexcept nogil:
        return min(max(total, self.least_total[d]), self.most_total[d])

    cdef inline (double, double) digits(self, Py_ssize_t k, Py_ssize_t d) noexcept nogil:
        """The least and the most digit. One that would pass a wall stands for the wall."""
        cdef double unit = self.units[k][d]
        if unit == 0:
            return 0, 0
        cdef double least = floor((self.least_total[d] - self.total[d]) / unit)
        cdef double most = ceil((self.most_total[d] - self.total[d]) / unit)
        if k == 0:
            return least, most
        return max(least, <double>-LARGEST_DIGIT), min(most, <double>LARGEST_DIGIT)

    cdef void add_up(self, Py_ssize_t row, Py_ssize_t k, const double* digits,
                     const double* base) noexcept nogil:
        """Fill a row with the total `base` plus `digits` at place k (eq. 14)."""
        cdef double* total = self.totals[row]
        cdef double* x = self.batch[row]
        cdef const double* unit = self.units[k]
        cdef Py_ssize_t d
        for d in range(self.dim):
            total[d] = self.confined(d, base[d] + digits[d] * unit[d])
            x[d] = self.value(d, total[d])

    cdef Py_ssize_t keep_best(self, Py_ssize_t count) noexcept nogil:
        """The row that became the best point, or -1."""
        cdef Py_ssize_t row = best_of(&self.ranking, self.batch_scores, count) if count else -1
        if row < 0 or not self.keep_if_better(0, row):
            return -1
        self.copy(self.total, self.totals[row])
        return row


cdef class StochasticRule(DigitRule):
    cdef double inertia, acceleration
    cdef double** offsets  # each particle's position, in digits from the best point
    cdef double** velocities
    cdef double** rounded
    cdef Py_ssize_t* owners

    def __init__(self, spec, *, places, first_place, inertia, acceleration):
        super().__init__(spec, places, first_place, places)
        self.inertia, self.acceleration = inertia, acceleration
        self.offsets = self.matrix(places)
        self.velocities = self.matrix(places)
        self.rounded = self.matrix(places)
        self.owners = self.arena.indices(places)

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t k, count = 0
        for k in range(self.places):
            if self.fly(k) or self.perturb(k):
                self.add_up(count, k, self.rounded[k], self.total)
                self.owners[count] = k
                count += 1
        self.spent += count == 0
        return count

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t d, row = self.keep_best(count)
        if row >= 0:
            for d in range(self.dim):
                self.offsets[self.owners[row]][d] -= self.rounded[self.owners[row]][d]
        return ITERATION_DONE

    cdef bint fly(self, Py_ssize_t k) noexcept nogil:
        """Eq. 1-2, with p = g = 0. Says whether the particle has a digit other than 0."""
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef double* x = self.offsets[k]
        cdef double* v = self.velocities[k]
        cdef double least, most
        cdef bint away = False
        cdef Py_ssize_t d
        for d in range(self.dim):
            if x[d] == 0 and v[d] == 0:
                continue
            v[d] = self.inertia * v[d] - self.acceleration * r[d] * x[d]
            least, most = self.digits(k, d)
            x[d] = min(max(x[d] + v[d], least), most)
            self.rounded[k][d] = rint(x[d])
            away |= self.rounded[k][d] != 0
        return away

    cdef bint perturb(self, Py_ssize_t k) noexcept nogil:
        """Send a particle that is back at 0 to random digits in a few coordinates."""
        cdef Py_ssize_t d, chosen = self.stream.below(self.dim)
        cdef const double* r = self.stream.uniforms(2 * self.dim)
        cdef double least, most, digit
        cdef bint away = False
        for d in range(self.dim):
            digit = 0
            if d == chosen or r[d] * self.dim < 1:
                least, most = self.digits(k, d)
                if least < most:
                    digit = least + floor(r[self.dim + d] * (most - least))
                    digit += digit >= 0
                    away = True
            self.offsets[k][d] = self.velocities[k][d] = self.rounded[k][d] = digit
        return away


cdef class PrimitiveRule(DigitRule):
    # An odometer runs through the digits of the coordinates from `start` to `stop`, at one place.
    cdef bint whole  # all coordinates together, and not one at a time
    cdef bint scanning, place_gained, pass_gained
    cdef Py_ssize_t place, start, stop
    cdef double* base  # the total when this scan began
    cdef double* digit
    cdef double* least
    cdef double* most

    def __init__(self, spec, *, places, first_place):
        super().__init__(spec, places, first_place, SCAN_BATCH)
        self.base = self.arena.vector(self.dim)
        self.digit = self.arena.vector(self.dim)
        self.least = self.arena.vector(self.dim)
        self.most = self.arena.vector(self.dim)

    cdef int begin(self) except -1 nogil:
        DigitRule.begin(self)
        cdef double least, most, first = 1, others = self.places - 1
        cdef Py_ssize_t d
        for d in range(self.dim):
            least, most = self.digits(0, d)
            first *= most - least + 1
            others *= 2 * LARGEST_DIGIT + 1
        self.whole = first + others <= (self.budget if self.budget < 1e300 else UNBUDGETED_SCAN)
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t d, count = 0
        if not self.scanning:
            self.stop = self.dim if self.whole else self.start + 1
            self.copy(self.base, self.total)
            for d in range(self.start, self.stop):
                self.least[d], self.most[d] = self.digits(self.place, d)
                self.digit[d] = self.least[d]
            self.scanning = True
        while self.scanning and count < SCAN_BATCH:
            for d in range(self.start, self.stop):
                if self.digit[d]:  # all zeros is the best point itself
                    self.add_up(count, self.place, self.digit, self.base)
                    count += 1
                    break
            self.scanning = self.advance()
        return count

    cdef bint advance(self) noexcept nogil:
        """Turn the odometer. At its end, zero it and return False."""
        cdef Py_ssize_t d
        for d in range(self.stop - 1, self.start - 1, -1):
            if self.digit[d] < self.most[d]:
                self.digit[d] += 1
                return True
            self.digit[d] = self.least[d]
        for d in range(self.start, self.stop):
            self.digit[d] = 0
        return False

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        if self.keep_best(count) >= 0:
            self.place_gained = self.pass_gained = True
        if self.scanning:
            return MORE_BATCHES
        self.start = self.stop % self.dim
        if self.start:
            return MORE_BATCHES
        if self.whole or not self.place_gained:
            self.place = (self.place + 1) % self.places
            if self.place == 0:
                # While violations are forgiven, the next pass may rank the points differently.
                self.finished = not self.pass_gained and not self.leans_on_tolerance()
                self.pass_gained = False
        self.place_gained = False
        return ITERATION_DONE

    cdef inline bint leans_on_tolerance(self) noexcept nogil:
        return self.scores[0].violation > 0 and self.ranking.tolerance > 0
