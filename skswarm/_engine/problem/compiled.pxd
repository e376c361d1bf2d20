cimport cython

ctypedef double (*WithData)(int, double*, void*) noexcept nogil
ctypedef double (*WithoutData)(int, double*) noexcept nogil
ctypedef void (*FillsWithData)(int, double*, int, double*, void*) noexcept nogil
ctypedef void (*FillsWithoutData)(int, double*, int, double*) noexcept nogil


@cython.final
cdef class CompiledFunction:
    cdef object source  # keeps the code and its data alive
    cdef void* address
    cdef void* data
    cdef bint takes_data, fills_array
    cdef readonly Py_ssize_t size  # how many values it gives

    cdef inline double call(self, Py_ssize_t n, double* x) noexcept nogil:
        if self.takes_data:
            return (<WithData>self.address)(<int>n, x, self.data)
        return (<WithoutData>self.address)(<int>n, x)

    cdef void fill(self, Py_ssize_t n, double* x, double* values) noexcept nogil
