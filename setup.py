"""Compiles every Cython module of the package; the metadata is in pyproject.toml."""

import os
from pathlib import Path

import numpy
import scipy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

JOBS = min(os.cpu_count() or 1, 8)
IS_CHECKED = bool(os.environ.get("SKSWARM_BOUNDS_CHECKS"))  # for tests; it is slower
HEADERS = [path.as_posix() for path in Path("skswarm").rglob("*.h")]

# Fused multiply-add would make the bits of a run depend on the vector width.
GCC_FLAGS = ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
GCC_FLAGS += ["-ftree-vectorize", "-fopenmp-simd"]
MSVC_FLAGS = ["/O2", "/fp:precise"]


class BuildExtensions(build_ext):
    def build_extensions(self) -> None:
        self.parallel = self.parallel or JOBS
        is_msvc = self.compiler.compiler_type == "msvc"
        if is_msvc and not self.compiler.initialized:
            self.compiler.initialize()  # which the threads would otherwise race to do
        flags = MSVC_FLAGS if is_msvc else GCC_FLAGS
        for extension in self.extensions:
            extension.extra_compile_args = flags
        super().build_extensions()


def extension_for(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include(), "skswarm/_kernels"],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        depends=HEADERS,
    )


def declare_blas_int() -> str:
    """SciPy built for 64-bit BLAS has a type for its integers. Returns the folder to include."""
    declarations = Path(scipy.__file__).with_name("linalg") / "cython_blas.pxd"
    text = "ctypedef int blas_int\n"
    if "blas_int" in declarations.read_text(encoding="utf-8"):
        text = "from scipy.linalg.cython_blas cimport blas_int\n"
    path = Path("build/include/blas_int.pxi")
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return path.parent.as_posix()


if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildExtensions},
        ext_modules=cythonize(
            [extension_for(source) for source in sorted(Path("skswarm").rglob("*.pyx"))],
            build_dir="build/cython",
            include_path=[".", declare_blas_int()],
            nthreads=JOBS,
            compiler_directives={
                "language_level": 3,
                "auto_pickle": False,
                "binding": False,
                "boundscheck": IS_CHECKED,
                "cdivision": True,
                "cpow": True,
                "initializedcheck": IS_CHECKED,
                "wraparound": False,
            },
        ),
    )
