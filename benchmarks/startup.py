"""A whole small script's time, beside the same with SciPy: python benchmarks/startup.py"""

import subprocess
import sys
from functools import partial

import tables
from tables import Table
from timing import nanoseconds

SCRIPT = """
from scipy.optimize import rosen
from {package} import {function}
{function}(rosen, bounds=[(-2, 2)] * 2, rng=0, {arguments})
"""
WORKERS = "workers=2, updating='deferred'"
CASES = {  # our function and arguments, and those of SciPy's differential_evolution
    "`minimize`, 1,000 evaluations": ("minimize", "maxfev=1000", "maxiter=32"),
    "`minimize`, no limit": ("minimize", "", ""),
    "`differential_evolution`": ("differential_evolution", "", ""),
    "`minimize`, 1,000 evaluations, two workers": (
        "minimize",
        "maxfev=1000, workers=2",
        f"maxiter=32, {WORKERS}",
    ),
    "`minimize`, no limit, two workers": ("minimize", "workers=2", WORKERS),
    "`differential_evolution`, two workers": ("differential_evolution", WORKERS, WORKERS),
}


def run(package, function, arguments, seed):
    script = SCRIPT.format(package=package, function=function, arguments=arguments)
    subprocess.run([sys.executable, "-c", script], check=True)
    return 1


if __name__ == "__main__":
    tables.parser(__doc__).parse_args()
    table = Table("startup", "Our call", "skswarm (s)", "SciPy (s)", "Relative time")
    for name, (function, our_arguments, their_arguments) in CASES.items():
        ours, theirs = nanoseconds(
            partial(run, "skswarm", function, our_arguments),
            partial(run, "scipy.optimize", "differential_evolution", their_arguments),
            repeats=5,
        )
        table.row(name, f"{ours / 1e9:.2f}", f"{theirs / 1e9:.2f}", f"{ours / theirs:.1f}x")
