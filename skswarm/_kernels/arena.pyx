"""Aligned memory for compiled code, and copies to and from NumPy."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from skswarm._kernels.vector cimport padded

import numpy as np

from skswarm._kernels.capacity import require_memory

cnp.import_array()

cdef extern from "fence.h":
    bint HAS_FENCES
    void fence_off(void* start, size_t size)
    void open_up(void* start, size_t size)

cdef enum:
    CACHE_LINE = 64


@cython.final
@cython.no_gc_clear
cdef class Arena:
    def __cinit__(self):
        self.blocks = []

    def __dealloc__(self):
        cdef cnp.ndarray block
        if HAS_FENCES:  # NumPy reuses small blocks without the sanitizer's knowledge
            for block in self.blocks:
                open_up(cnp.PyArray_DATA(block), cnp.PyArray_NBYTES(block))

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL:
        self.total_bytes += <double>count * item_size
        require_memory(self.total_bytes)
        cdef cnp.npy_intp size = count * item_size + 2 * CACHE_LINE
        cdef cnp.ndarray block = cnp.PyArray_ZEROS(1, &size, cnp.NPY_UINT8, 0)
        self.blocks.append(block)
        cdef char* start = <char*>cnp.PyArray_DATA(block)
        fence_off(start, size)
        start += CACHE_LINE - <size_t>start % CACHE_LINE
        open_up(start, count * item_size)
        return start

    cdef double* vector(self, Py_ssize_t n) except NULL:
        return <double*>self.allocate(padded(n), sizeof(double))

    cdef double* vector_from(self, values) except NULL:
        array = np.ascontiguousarray(values, dtype=np.float64)
        cdef Py_ssize_t n = array.size
        cdef double* copy = self.vector(n)
        memcpy(copy, data_of(array), n * sizeof(double))
        return copy

    cdef Py_ssize_t* indices(self, Py_ssize_t n) except NULL:
        return <Py_ssize_t*>self.allocate(n, sizeof(Py_ssize_t))

    cdef double** matrix(self, Py_ssize_t rows, Py_ssize_t columns) except NULL:
        cdef Py_ssize_t i, stride = padded(columns)
        cdef double* values = <double*>self.allocate(rows, stride * sizeof(double))
        cdef double** matrix = <double**>self.allocate(rows, sizeof(double*))
        for i in range(rows):
            matrix[i] = values + i * stride
        return matrix


cdef double* data_of(array) except NULL:
    """The values of a C-contiguous float64 array, which the caller keeps alive."""
    if not (
        cnp.PyArray_Check(array)
        and cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT64
        and cnp.PyArray_ISCARRAY_RO(array)
    ):
        raise TypeError("Expected a C-contiguous float64 array.")
    return <double*>cnp.PyArray_DATA(array)


cdef object new_matrix(Py_ssize_t rows, Py_ssize_t columns):
    cdef cnp.npy_intp shape[2]
    shape[0], shape[1] = rows, columns
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_FLOAT64, 0)


cdef object array_of_vector(const double* values, Py_ssize_t n):
    cdef cnp.npy_intp size = n
    array = cnp.PyArray_EMPTY(1, &size, cnp.NPY_FLOAT64, 0)
    memcpy(cnp.PyArray_DATA(array), values, n * sizeof(double))
    return array


cdef object array_of_rows(double** matrix, Py_ssize_t rows, Py_ssize_t columns):
    array = new_matrix(rows, columns)
    cdef double* out = data_of(array)
    cdef Py_ssize_t i
    for i in range(rows):
        memcpy(out + i * columns, matrix[i], columns * sizeof(double))
    return array
