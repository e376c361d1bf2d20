"""An objective or a constraint given as a scipy.LowLevelCallable."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN

from skswarm._kernels.arena cimport data_of

import numpy as np

ONE_VALUE = ("double (int, double *, void *)", "double (int, double *)")
MANY_VALUES = ("void (int, double *, int, double *, void *)", "void (int, double *, int, double *)")


@cython.final
cdef class CompiledFunction:
    def __init__(self, low_level_callable, name="fun", limits=None):
        """`limits` is how many pairs of them a constraint has."""
        signature = low_level_callable.signature.replace("const ", "")
        allowed = ONE_VALUE if limits is None else ONE_VALUE + MANY_VALUES
        if signature not in allowed:
            raise ValueError(
                f"{name} is a LowLevelCallable of signature {low_level_callable.signature!r}; "
                f"it must be {' or '.join(map(repr, allowed))}."
            )
        self.fills_array = signature in MANY_VALUES
        if limits is not None and self.fills_array != (limits > 1):
            raise ValueError(
                f"{name} is a LowLevelCallable that "
                f"{'fills an array' if self.fills_array else 'returns one value'}, and has limits "
                f"for {limits}. For several values, fill an array and give a NonlinearConstraint "
                "an lb or ub with an entry for each. For one, return a double."
            )
        self.source, self.size = low_level_callable, limits or 1
        # SciPy's ccallback.h reads the capsule from the same place.
        capsule = tuple.__getitem__(low_level_callable, 0)
        self.address = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data = PyCapsule_GetContext(capsule)
        self.takes_data = "void *" in signature

    def __call__(self, x):
        x, values = np.array(x, dtype=np.float64), np.empty(self.size)
        cdef double* point = data_of(x)
        cdef double* out = data_of(values)
        cdef Py_ssize_t n = x.size
        with nogil:
            self.fill(n, point, out)
        return values if self.fills_array else out[0]

    cdef void fill(self, Py_ssize_t n, double* x, double* values) noexcept nogil:
        cdef Py_ssize_t i
        if not self.fills_array:
            values[0] = self.call(n, x)
            return
        for i in range(self.size):
            values[i] = NAN  # a value that is left out must not pass for one that holds
        if self.takes_data:
            (<FillsWithData>self.address)(<int>n, x, <int>self.size, values, self.data)
        else:
            (<FillsWithoutData>self.address)(<int>n, x, <int>self.size, values)
