"""The dense linear algebra of CMA-ES, on SciPy's BLAS and LAPACK."""

cimport cython
from libc.math cimport log, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm
from scipy.linalg.cython_lapack cimport dorm2r, dpotf2, dstedc, dsytd2

from skswarm._kernels.vector cimport padded

cdef enum:
    # OpenBLAS gives a product with more multiplications than this to its threads.
    SERIAL_PRODUCT = 262_144
    LARGEST_SERIAL_DIM = 256


@cython.final
cdef class Correlation:
    def __init__(self, int dim):
        self.arena = Arena()
        self.dim, self.stride = dim, padded(dim)
        self.root = self.arena.matrix(dim, dim)[0]
        self.inverse_root = self.arena.matrix(dim, dim)[0]
        self.change = self.arena.matrix(dim, dim)[0]
        self.first_scratch = self.arena.matrix(dim, dim)[0]
        self.second_scratch = self.arena.matrix(dim, dim)[0]
        self.eigenvalues = self.arena.vector(dim)
        self.reflector_factors = self.arena.vector(dim)
        self.work_size = 1 + 70 * dim + 2 * dim * dim
        self.work = self.arena.vector(self.work_size)
        self.integer_work = <blas_int*>self.arena.allocate(3 + 5 * dim, sizeof(blas_int))
        self.condition = 1
        cdef Py_ssize_t d
        for d in range(dim):
            self.root[d * (self.stride + 1)] = self.inverse_root[d * (self.stride + 1)] = 1

    cdef void colour(self, double* out, double* z, Py_ssize_t rows) noexcept nogil:
        self.multiply(out, z, self.root, rows)

    cdef void whiten(self, double* out, double* y) noexcept nogil:
        self.multiply(out, y, self.inverse_root, 1)

    cdef void add(self, double* z, double* weighted, Py_ssize_t rows, double decay) noexcept nogil:
        """change += the sum of outer products of the rows, less decay times the identity."""
        cdef Py_ssize_t d
        self.add_gram(self.change, z, weighted, rows)
        for d in range(self.dim):
            self.change[d * (self.stride + 1)] -= decay

    cdef bint refresh(self, double* scales) noexcept nogil:
        """C = root (I + change) root, with its diagonal moved into `scales`. False if singular."""
        cdef Py_ssize_t i, j, n = self.dim, stride = self.stride
        cdef size_t size = n * stride * sizeof(double)
        cdef double* matrix = self.second_scratch
        cdef double* spread = self.eigenvalues
        cdef double share = self.safe_share(), factor
        for i in range(n):
            for j in range(n):
                self.change[i * stride + j] = share * self.change[i * stride + j] + (i == j)
        self.multiply(self.first_scratch, self.change, self.root, n)
        self.multiply(matrix, self.root, self.first_scratch, n)
        for i in range(n):
            spread[i] = sqrt(matrix[i * (stride + 1)])
            scales[i] *= spread[i]
        for i in range(n):
            for j in range(n):
                matrix[i * stride + j] /= spread[i] * spread[j]

        if not (self.decompose(matrix) and self.eigenvalues[0] > 1e-15 * self.eigenvalues[n - 1]):
            return False
        self.condition = sqrt(self.eigenvalues[n - 1] / self.eigenvalues[0])
        self.log_volume = 0
        for i in range(n):
            factor = sqrt(self.eigenvalues[i])
            self.log_volume += log(factor)
            for j in range(n):
                self.first_scratch[i * stride + j] = matrix[i * stride + j] * factor
                self.change[i * stride + j] = matrix[i * stride + j] / factor
        memset(self.root, 0, size)
        memset(self.inverse_root, 0, size)
        self.add_gram(self.root, matrix, self.first_scratch, n)
        self.add_gram(self.inverse_root, matrix, self.change, n)
        memset(self.change, 0, size)
        return True

    cdef bint decompose(self, double* matrix) noexcept nogil:
        """Eigenvectors into the rows. dsyevd's steps, less the blocked ones that wake threads."""
        cdef blas_int info, rest = self.dim - 1, integer_size = 3 + 5 * self.dim
        cdef double* reflectors = self.first_scratch
        cdef double* beside = self.change  # the entries beside the diagonal
        cdef double* factors = self.reflector_factors
        memcpy(reflectors, matrix, self.dim * self.stride * sizeof(double))
        dsytd2("L", &self.dim, reflectors, &self.stride, self.eigenvalues, beside, factors, &info)
        dstedc("I", &self.dim, self.eigenvalues, beside, matrix, &self.stride, self.work,
               &self.work_size, self.integer_work, &integer_size, &info)
        if info == 0 and rest:
            dorm2r("L", "N", &rest, &self.dim, &rest, reflectors + 1, &self.stride, factors,
                   matrix + 1, &self.stride, self.work, &info)
        return info == 0

    cdef double safe_share(self) noexcept nogil:
        """Halve the change until it takes less than three quarters of any direction's variance."""
        cdef double share = 1
        cdef blas_int info = 0
        cdef Py_ssize_t d
        while share > 1e-6:
            memcpy(self.first_scratch, self.change, self.dim * self.stride * sizeof(double))
            for d in range(self.dim):
                self.first_scratch[d * (self.stride + 1)] += 0.75 / share
            dpotf2("L", &self.dim, self.first_scratch, &self.stride, &info)
            if info == 0:
                break
            share /= 2
        return share

    cdef void multiply(self, double* out, double* a, double* b, Py_ssize_t rows) noexcept nogil:
        """out = a b, for a with `rows` rows. BLAS sees every matrix transposed."""
        cdef double one = 1, zero = 0
        cdef Py_ssize_t done = 0
        cdef blas_int block
        while done < rows:
            block = <blas_int>min(rows - done, <Py_ssize_t>self.block_rows())
            dgemm("N", "N", &self.dim, &block, &self.dim, &one, b, &self.stride,
                  a + done * self.stride, &self.stride, &zero, out + done * self.stride,
                  &self.stride)
            done += block

    cdef void add_gram(self, double* out, double* a, double* b, Py_ssize_t rows) noexcept nogil:
        """out += the transpose of a, times b."""
        cdef double one = 1
        cdef Py_ssize_t done = 0
        cdef blas_int block
        while done < rows:
            block = <blas_int>min(rows - done, <Py_ssize_t>self.block_rows())
            dgemm("N", "T", &self.dim, &self.dim, &block, &one, b + done * self.stride,
                  &self.stride, a + done * self.stride, &self.stride, &one, out, &self.stride)
            done += block

    cdef blas_int block_rows(self) noexcept nogil:
        if self.dim > LARGEST_SERIAL_DIM:
            return self.dim
        return SERIAL_PRODUCT // (self.dim * self.dim)
