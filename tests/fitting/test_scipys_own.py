"""SciPy's installed tests of its `curve_fit`, run against ours."""

import subprocess
import sys

import pytest

PROGRAM = """
import functools, sys, types, pytest, scipy.optimize, skswarm
from scipy.optimize.tests import test_minpack as tests
tests.curve_fit = ours = functools.partial(skswarm.curve_fit, rng=0)
tests.optimize = types.SimpleNamespace(**vars(scipy.optimize) | {"curve_fit": ours})
sys.exit(pytest.main([tests.__file__ + "::TestCurveFit", "-q", "--tb=no", "-rfp", "--noconftest",
                      "-p", "no:cacheprovider"]))
"""


def test_nine_in_ten_pass(tmp_path):
    pytest.importorskip("scipy.optimize.tests.test_minpack")
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True
    )
    passed, failed = (run.stdout.count(f"\n{word} ") for word in ("PASSED", "FAILED"))
    assert passed >= max(9 * failed, 20), run.stdout + run.stderr
