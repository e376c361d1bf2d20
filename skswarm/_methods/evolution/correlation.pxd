cimport cython

from skswarm._kernels.arena cimport Arena

include "blas_int.pxi"


@cython.final
cdef class Correlation:
    # CMA-ES's matrix C, kept with a unit diagonal. All rows are `stride` apart.
    cdef Arena arena
    cdef blas_int dim, stride, work_size
    cdef double* root  # symmetric, with root * root = C
    cdef double* inverse_root
    cdef double* change  # summed since the last `refresh`, in the coordinates of z
    cdef double* first_scratch
    cdef double* second_scratch
    cdef double* eigenvalues
    cdef double* reflector_factors
    cdef double* work
    cdef blas_int* integer_work
    cdef double condition  # of the root
    cdef double log_volume  # the logarithm of the root's determinant

    cdef void colour(self, double* out, double* z, Py_ssize_t rows) noexcept nogil
    cdef void whiten(self, double* out, double* y) noexcept nogil
    cdef void add(self, double* z, double* weighted, Py_ssize_t rows, double decay) noexcept nogil
    cdef bint refresh(self, double* scales) noexcept nogil
    cdef bint decompose(self, double* matrix) noexcept nogil
    cdef double safe_share(self) noexcept nogil
    cdef void multiply(self, double* out, double* a, double* b, Py_ssize_t rows) noexcept nogil
    cdef void add_gram(self, double* out, double* a, double* b, Py_ssize_t rows) noexcept nogil
    cdef blas_int block_rows(self) noexcept nogil
