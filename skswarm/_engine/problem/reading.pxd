cimport cython
cimport numpy as cnp


cdef extern from *:
    """
    /* Whether nobody else holds the array, and it is still the plain vector that we made. */
    static inline int is_reusable(PyObject *object, npy_intp n) {
        PyArrayObject *array = (PyArrayObject *)object;
        return Py_REFCNT(object) == 1 && ((PyArrayObject_fields *)array)->weakreflist == NULL
            && PyArray_NDIM(array) == 1 && PyArray_DIM(array, 0) == n
            && PyArray_TYPE(array) == NPY_FLOAT64 && PyArray_ISNOTSWAPPED(array)
            && PyArray_CHKFLAGS(array, NPY_ARRAY_CARRAY | NPY_ARRAY_OWNDATA);
    }
    """
    bint is_reusable(object array, cnp.npy_intp n)


@cython.final
cdef class Reading:
    cdef Py_ssize_t dim
    cdef const double* x
    cdef double* values  # of the constraints so far, end to end
    cdef Py_ssize_t count
    cdef object outputs  # that the objective returned with its cost
    cdef object spare, scratch, buffer
    cdef Py_ssize_t capacity
    cdef double* x_copy

    # Each function gets its own copy of x, which it may spoil or keep.
    cdef object call(self, fun, tuple args)
    cdef double* copy_for_c(self) noexcept nogil
    cdef double* add(self, Py_ssize_t size) except NULL nogil  # room for more values
    cdef int add_array(self, values) except -1
    cdef int grow(self, Py_ssize_t size) except -1
