"""What can only be seen from outside the process."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from traces import python

import skswarm

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_import_and_run_are_silent(tmp_path):
    finished = python(
        """
        import logging, multiprocessing, threading, warnings
        import numpy as np, scipy.optimize, sklearn.base

        def state():
            return (
                logging.root.level, list(logging.root.handlers), np.geterr(),
                multiprocessing.get_start_method(allow_none=True), threading.active_count(),
            )

        before = state()
        import skswarm
        for name in skswarm.all_optimizers():
            skswarm.minimize(scipy.optimize.rosen, [0, 0], method=name, maxfev=300, polish=True)
        assert state() == before
        """,
        cwd=tmp_path,
    )
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())


@posix_only
def test_ctrl_c_stops_every_compiled_run():
    # The signal comes from another thread, which can run only if the loop has let go of the GIL.
    finished = python(
        f"""
        import os, threading
        import skswarm, skswarm.problems

        problem = skswarm.problems.get("rastrigin", 30)
        for name in skswarm.all_optimizers():
            threading.Timer(0.1, os.kill, (os.getpid(), {int(signal.SIGINT)})).start()
            try:
                skswarm.minimize(problem, bounds=problem.bounds, method=name, maxfev=1e13, tol=0)
            except KeyboardInterrupt:
                print(name)
        """,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert finished.stdout.split() == list(skswarm.all_optimizers()), finished.stderr


def test_every_vector_width_gives_the_same_bits():
    code = """
        import skswarm
        from scipy.optimize import rosen
        from skswarm._kernels.vector import instruction_set

        print(instruction_set)
        for method, dim in [("pso", 2), ("pso", 13), ("pso", 700), ("spso", 13), ("sa", 13)]:
            result = skswarm.minimize(
                rosen, bounds=[(-5, 10)] * dim, method=method, maxiter=30, rng=0,
                vectorized=True, history=True,
            )
            print(result.x.tobytes().hex(), result.history["diversity"].tobytes().hex())
        """
    portable, *others = (
        python(code, env=os.environ | {"SKSWARM_SIMD": level}, check=True).stdout.splitlines()
        for level in ("portable", "avx2", "avx512")
    )
    assert portable[0] == "portable"
    assert [lines[1:] for lines in others] == [portable[1:]] * 2


def test_an_unbuilt_checkout_says_what_to_do(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(skswarm.__file__).parent, tmp_path / "skswarm", ignore=compiled)
    finished = python("import skswarm", cwd=tmp_path)
    assert "ImportError" in finished.stderr
    assert "pip install -e ." in finished.stderr


@posix_only
def test_a_cap_on_the_process_counts_as_its_memory():
    finished = python(
        """
        import resource
        import numpy as np, skswarm

        resource.setrlimit(resource.RLIMIT_AS, (2**31, -1))
        skswarm.minimize(print, bounds=np.tile([0, 1], (10**5, 1)), method=skswarm.PSO(1000))
        """
    )
    assert "ValueError: The population needs" in finished.stderr
