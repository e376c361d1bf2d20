"""An objective given as a scipy.LowLevelCallable."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer

from skswarm._kernels.arena cimport data_of

import numpy as np

SIGNATURES = ("double (int, double *, void *)", "double (int, double *)")


@cython.final
cdef class CompiledFunction:
    def __init__(self, low_level_callable):
        signature = low_level_callable.signature
        if signature.replace("const ", "") not in SIGNATURES:
            raise ValueError(
                f"fun is a LowLevelCallable of signature {signature!r}; "
                f"it must be {SIGNATURES[0]!r} or {SIGNATURES[1]!r}."
            )
        self.source = low_level_callable
        # SciPy's ccallback.h reads the capsule from the same place.
        capsule = tuple.__getitem__(low_level_callable, 0)
        self.address = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data = PyCapsule_GetContext(capsule)
        self.takes_data = "void" in signature

    def __call__(self, x):
        x = np.array(x, dtype=np.float64)
        cdef double* values = data_of(x)
        cdef Py_ssize_t n = x.size
        cdef double cost
        with nogil:
            cost = self.call(n, values)
        return cost
