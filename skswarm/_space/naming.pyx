"""Turns a flat point into the dict that the user's functions take."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from skswarm._kernels.arena cimport Arena, data_of

cnp.import_array()

cdef enum Kind:
    REAL
    WHOLE
    LISTED
    REAL_ARRAY
    WHOLE_ARRAY


@cython.final
cdef class Namer:
    cdef dict blocks, blank
    cdef list names, details  # a detail is an array's shape, or the listed values by their codes
    cdef Arena arena
    cdef Py_ssize_t* kinds
    cdef Py_ssize_t* starts

    def __init__(self, dict blocks):
        self.blocks, self.blank = blocks, dict.fromkeys(blocks)
        self.names, self.details = list(blocks), []
        self.arena = Arena()
        self.kinds = self.arena.indices(len(blocks))
        self.starts = self.arena.indices(len(blocks) + 1)
        for k, block in enumerate(blocks.values()):
            self.starts[k + 1] = self.starts[k] + block.size
            if block.values:
                self.kinds[k] = LISTED
                self.details.append(dict(zip(block.codes.tolist(), block.values)))
                continue
            if block.shape:
                self.kinds[k] = WHOLE_ARRAY if block.whole else REAL_ARRAY
            else:
                self.kinds[k] = WHOLE if block.whole else REAL
            self.details.append(block.shape)

    def __reduce__(self):
        return Namer, (self.blocks,)

    def __call__(self, x):
        return self.name(x)

    cdef dict name(self, x):
        cdef Py_ssize_t k, count = len(self.names)
        cdef const double* flat = data_of(x)
        if cnp.PyArray_SIZE(x) != self.starts[count]:
            raise ValueError(f"Expected {self.starts[count]} values, got {x.size}.")
        cdef dict point = self.blank.copy()
        for k in range(count):
            point[self.names[k]] = self.value(k, flat + self.starts[k])
        return point

    cdef object value(self, Py_ssize_t k, const double* flat):
        if self.kinds[k] == REAL:
            return flat[0]
        if self.kinds[k] == WHOLE:
            return <long long>flat[0]
        if self.kinds[k] == LISTED:
            return (<dict>self.details[k])[flat[0]]
        cdef cnp.npy_intp i, size = self.starts[k + 1] - self.starts[k]
        cdef bint whole = self.kinds[k] == WHOLE_ARRAY
        cdef cnp.ndarray array = cnp.PyArray_EMPTY(
            1, &size, cnp.NPY_INT64 if whole else cnp.NPY_FLOAT64, 0
        )
        if whole:
            for i in range(size):
                (<cnp.int64_t*>cnp.PyArray_DATA(array))[i] = <cnp.int64_t>flat[i]
        else:
            memcpy(cnp.PyArray_DATA(array), flat, size * sizeof(double))
        return array if len(self.details[k]) == 1 else cnp.PyArray_Reshape(array, self.details[k])


cdef class ByName:
    """A user's function of a dict, as a function of a flat point or of columns of them."""

    cdef readonly object fun, layout
    cdef Namer namer

    def __init__(self, fun, layout):
        self.fun, self.layout, self.namer = fun, layout, layout.point

    def __reduce__(self):
        return type(self), (self.fun, self.layout)

    def __call__(self, cnp.ndarray x not None, *args):
        named = self.namer.name(x) if cnp.PyArray_NDIM(x) == 1 else self.layout.columns(x)
        return self.fun(named, *args) if args else self.fun(named)
