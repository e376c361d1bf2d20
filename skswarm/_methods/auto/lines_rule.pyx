"""A global search along each coordinate through the best point.

On each line it alternates between Brent's parabolas, where one promises a gain, and STEP, which
halves the interval most likely to hide a lower value. Baudis and Posik (2015) combine the two in
this way. Where the cost is a sum over the variables, what a line has learnt stays true when the
others move.
"""

from libc.math cimport INFINITY, fabs, floor, sqrt
from libc.string cimport memmove

from skswarm._engine.plan.rule cimport ITERATION_DONE, MORE_BATCHES, Rule

cdef enum:
    LINES_PER_BATCH = 8
    STEP_EVERY = 4  # rounds; so that parabolas cannot take all of them

cdef double FINEST_SHARE = 1e-13  # of the box
cdef double LEVEL = 1e-14


cdef class LinesRule(Rule):
    cdef double** places  # each line's points, in order
    cdef double** rises  # and how far above the best point they are
    cdef Py_ssize_t* lengths
    cdef Py_ssize_t capacity, next_line, rows, most_rows
    cdef Py_ssize_t* lines  # of the batch's rows
    cdef double* tried
    cdef double* gains
    cdef bint combining, any_proposed
    cdef Py_ssize_t best_row

    # Given a width, a batch goes on from the combined point without waiting for its cost.
    cdef bint looks_ahead, has_wrapped
    cdef double* combined
    cdef double* presumed  # each line's gain that is yet to be confirmed

    def __init__(self, spec, Py_ssize_t points_per_line, Py_ssize_t width=1):
        self.most_rows = LINES_PER_BATCH if width == 1 else width
        self.looks_ahead = width > 1
        super().__init__(spec, 1, self.most_rows + 1)
        self.capacity = points_per_line + 1
        self.places = self.arena.matrix(self.dim, self.capacity)
        self.rises = self.arena.matrix(self.dim, self.capacity)
        self.lengths = self.arena.indices(self.dim)
        self.lines = self.arena.indices(self.most_rows)
        self.tried = self.arena.vector(self.most_rows)
        self.gains = self.arena.vector(self.most_rows)
        self.combined, self.presumed = self.arena.vector(self.dim), self.arena.vector(self.dim)

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.insert(d, self.rounded(self.population[0][d], d), 0)
        self.finished = self.scores[0].cost == INFINITY
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        if self.looks_ahead:
            return self.propose_ahead()
        if self.combining:
            self.copy(self.batch[0], self.combined)
            return 1
        self.rows = 0
        while self.next_line < self.dim and self.rows < self.most_rows:
            self.try_next_line(self.population[0])
        return self.rows

    cdef Py_ssize_t propose_ahead(self) noexcept nogil:
        """A full batch, wherever in the lines it begins, with any combined point last."""
        cdef Py_ssize_t _
        self.rows, self.has_wrapped = 0, False
        for _ in range(self.dim):
            if self.rows + self.combining < self.most_rows:
                self.try_next_line(self.combined if self.combining else self.population[0])
                self.has_wrapped |= self.next_line == self.dim
                self.next_line %= self.dim
        self.copy(self.batch[self.rows], self.combined)
        self.finished = not (self.rows or self.combining)
        return self.rows + self.combining

    cdef void try_next_line(self, const double* base) noexcept nogil:
        cdef Py_ssize_t d = self.next_line, row = self.rows
        self.next_line += 1
        if self.lengths[d] < self.capacity and self.choose(d, &self.tried[row]):
            self.copy(self.batch[row], base)
            self.batch[row][d], self.lines[row] = self.tried[row], d
            self.rows += 1
            self.any_proposed = True

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        if self.looks_ahead:
            self.take_ahead()
            return ITERATION_DONE if self.has_wrapped else MORE_BATCHES
        if self.combining:
            self.combining = False
            self.settle(self.keep_if_better(0, 0))
        elif self.take_singles(count) > 1:
            self.combine()
            return MORE_BATCHES
        else:
            self.settle(False)
        if self.next_line < self.dim:
            return MORE_BATCHES
        self.finished = not self.any_proposed
        self.next_line, self.any_proposed = 0, False
        return ITERATION_DONE

    cdef void take_ahead(self) noexcept nogil:
        cdef Py_ssize_t row, k, d
        cdef bint has_failed = self.combining and not self.keep_if_better(0, self.rows)
        self.combining = False
        for d in range(self.dim):
            for k in range(self.lengths[d] if has_failed else 0):
                self.rises[d][k] = max(self.rises[d][k] - self.presumed[d], 0.0)
            self.presumed[d] = 0
        if self.take_singles(self.rows) > 1 and not has_failed:
            self.combine()
            for row in range(self.rows):
                self.presumed[self.lines[row]] = max(self.gains[row], 0.0) * (row != self.best_row)
        if not has_failed:  # or else the rows lie on other lines
            self.settle(self.combining)

    cdef void combine(self) noexcept nogil:
        cdef Py_ssize_t row
        self.combining = True
        self.copy(self.combined, self.population[0])
        for row in range(self.rows):
            if self.gains[row] > 0:
                self.combined[self.lines[row]] = self.tried[row]

    cdef Py_ssize_t take_singles(self, Py_ssize_t count) noexcept nogil:
        """Move to the best row, and return how many were gains."""
        cdef Py_ssize_t row, gained = 0
        cdef double base = self.merit(self.scores[0])
        self.best_row = -1
        for row in range(count):
            self.gains[row] = base - self.merit(self.batch_scores[row])
            gained += self.gains[row] > 0
            if self.keep_if_better(0, row):
                self.best_row = row
        return gained

    cdef void settle(self, bint combined) noexcept nogil:
        """Enter the batch in the lines. A gain that did not add up is entered as level."""
        cdef Py_ssize_t row, k, d
        for row in range(self.rows):
            d = self.lines[row]
            if self.gains[row] > 0 and (combined or row == self.best_row):
                for k in range(self.lengths[d]):
                    self.rises[d][k] += self.gains[row]
            self.insert(d, self.tried[row], min(max(-self.gains[row], 0.0), 1e150))

    cdef bint choose(self, Py_ssize_t d, double* place) noexcept nogil:
        cdef Py_ssize_t n = self.lengths[d]
        cdef double low = self.rounded(self.lower[d], d), high = self.rounded(self.upper[d], d)
        if self.places[d][0] > low or self.places[d][n - 1] < high:
            place[0] = low if self.places[d][0] > low else high
            return True
        if (self.iteration + 1) % STEP_EVERY and self.parabola(d, place):
            return True
        return self.easiest_interval(d, place)

    cdef bint parabola(self, Py_ssize_t d, double* place) noexcept nogil:
        """The lowest vertex over all triples that bracket a minimum, if it is below the best."""
        cdef const double* t = self.places[d]
        cdef const double* f = self.rises[d]
        cdef double left, right, curvature, slope, shift, vertex
        cdef double lowest = -LEVEL * fabs(self.scores[0].cost)
        cdef bint found = False
        cdef Py_ssize_t k
        for k in range(1, self.lengths[d] - 1):
            if f[k] > f[k - 1] or f[k] > f[k + 1]:
                continue
            left, right = (t[k] - t[k - 1]) / self.width[d], (t[k + 1] - t[k]) / self.width[d]
            curvature = ((f[k - 1] - f[k]) / left + (f[k + 1] - f[k]) / right) / (left + right)
            slope = (f[k + 1] - f[k]) / right - curvature * right
            shift = -slope / (2 * curvature)
            if not f[k] + slope * shift / 2 < lowest:
                continue
            if max(left, right) > 20 * min(left, right):
                # A lopsided bracket would shrink from one side only.
                shift = 0.1 * (right if right > left else -left)
            vertex = self.rounded(t[k] + shift * self.width[d], d)
            if fabs(vertex - t[k]) > FINEST_SHARE * self.width[d] and t[k - 1] < vertex < t[k + 1]:
                lowest, place[0], found = f[k] - slope * slope / (4 * curvature), vertex, True
        return found

    cdef bint easiest_interval(self, Py_ssize_t d, double* place) noexcept nogil:
        """The interval in which the flattest parabola reaches clearly below the best."""
        cdef const double* t = self.places[d]
        cdef const double* f = self.rises[d]
        cdef Py_ssize_t k, n = self.lengths[d]
        cdef double typical = 0, highest = 0, difficulty, middle, least = INFINITY
        for k in range(n - 1):
            if max(f[k], f[k + 1]) < 1e150:
                typical += min(f[k], f[k + 1]) * (t[k + 1] - t[k]) / self.width[d]
                highest = max(highest, f[k], f[k + 1])
        cdef double unit = highest or 1, depth = 1e-5 * typical / unit + 1e-300
        for k in range(n - 1):
            difficulty = sqrt(f[k] / unit + depth) + sqrt(f[k + 1] / unit + depth)
            difficulty /= t[k + 1] - t[k]
            if difficulty < least and t[k + 1] - t[k] > FINEST_SHARE * self.width[d]:
                # Off-centre at first, so that round numbers and the box's centre get no favour.
                middle = self.rounded(t[k] + (0.45 + 0.1 * ((k + d) % 2)) * (t[k + 1] - t[k]), d)
                if t[k] < middle < t[k + 1]:
                    least, place[0] = difficulty, middle
        return least < INFINITY

    cdef inline double rounded(self, double value, Py_ssize_t d) noexcept nogil:
        if not self.discrete[d]:
            return value
        return min(floor(value + 0.5), self.upper[d] - 0.5)

    cdef void insert(self, Py_ssize_t d, double place, double rise) noexcept nogil:
        cdef Py_ssize_t k = 0, n = self.lengths[d]
        while k < n and self.places[d][k] < place:
            k += 1
        memmove(self.places[d] + k + 1, self.places[d] + k, (n - k) * sizeof(double))
        memmove(self.rises[d] + k + 1, self.rises[d] + k, (n - k) * sizeof(double))
        self.places[d][k], self.rises[d][k] = place, rise
        self.lengths[d] = n + 1
