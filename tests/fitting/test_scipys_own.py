"""SciPy's installed tests of its `curve_fit`, run against ours."""

import re
import subprocess
import sys

import pytest
from shorthand import HAS_OLD_SCIPY

PROGRAM = """
import functools, sys, types, pytest, scipy.optimize, skswarm
from scipy.optimize.tests import test_minpack as tests
tests.curve_fit = ours = functools.wraps(skswarm.curve_fit)(
    functools.partial(skswarm.curve_fit, rng=0))
tests.optimize = types.SimpleNamespace(**vars(scipy.optimize) | {"curve_fit": ours})
sys.exit(pytest.main([tests.__file__ + "::TestCurveFit", "-q", "--tb=no", "-rfp", "--noconftest",
                      "-p", "no:cacheprovider", *sys.argv[1:]]))
"""


def test_all_pass_but_the_two_that_the_manual_names(tmp_path):
    pytest.importorskip("scipy.optimize.tests.test_minpack")
    # These compare the text of an error, and ours is that of later versions.
    chosen = ["-k", "not nan_policy"] * HAS_OLD_SCIPY
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *chosen], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout.count("\nPASSED ") >= 20, run.stdout + run.stderr
    assert set(re.findall(r"^FAILED .*::(\w+)", run.stdout, re.M)) <= {
        "test_gh4555",
        "test_gh4555b",
    }
