"""Workers and checkpoints: python benchmarks/parallel.py [--quick] [section ...]"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import tables
from tables import Table
from timing import compiled_rosenbrock, sphere

import skswarm

BOUNDS, PARTICLES = [(-5, 10)] * 30, 40
TABLE = Table("workers", "What", "Figure")


def run(fun, maxfev, **arguments):
    start = time.perf_counter()
    method = skswarm.PSO(PARTICLES)
    skswarm.minimize(fun, bounds=BOUNDS, method=method, maxfev=maxfev, tol=0, rng=0, **arguments)
    return time.perf_counter() - start


def busy(x):
    """20 ms of this thread's processor time, with the GIL held."""
    end = time.thread_time() + 0.02
    while time.thread_time() < end:
        pass
    return x.dot(x)


def iteration_seconds(fun, iterations, **arguments):
    """The time of each iteration. The first two populations, and so start-up, are left out."""
    marks = []
    maxfev = PARTICLES * (iterations + 2)
    run(fun, maxfev, callback=lambda x: marks.append(time.perf_counter()), **arguments)
    return np.diff(marks)


def speed_up(scale):
    iterations = max(int(10 * scale), 2)
    with tempfile.TemporaryDirectory() as folder:
        serial = iteration_seconds(busy, iterations).mean()
        spread = iteration_seconds(busy, iterations, workers=2).mean()
        file = Path(folder, "run.db")
        saved = iteration_seconds(busy, iterations, workers=2, checkpoint=file).mean()
    TABLE.row("Speed-up from two workers on a 20 ms objective", f"{serial / spread:.2f}x")
    TABLE.row("The same with a checkpoint", f"{serial / saved:.2f}x")
    TABLE.row("Starting and ending the workers", f"{run(sphere, 2, workers=2):.1f} s")


def overhead(scale):
    iterations = int(500 * scale)
    trials = {
        "Python, serial": (sphere, {}),
        "Python, cache": (sphere, {"cache": True}),
        "Python, 2 workers": (sphere, {"workers": 2}),
        "compiled, serial": (compiled_rosenbrock(), {}),
        "compiled, 2 workers": (compiled_rosenbrock(), {"workers": 2}),
    }
    for name, (fun, arguments) in trials.items():
        seconds = statistics.median(iteration_seconds(fun, iterations, **arguments))
        print(f"{name:20}{seconds / PARTICLES * 1e6:8.2f} us per trivial evaluation")


def checkpoint(scale):
    rows, tail = int(100_000 * scale), int(250 * scale)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.db")
        times = iteration_seconds(rugged, rows // PARTICLES - 2, checkpoint=file)
        replay, size = run(rugged, rows, checkpoint=file), file.stat().st_size
    plain = iteration_seconds(rugged, tail).mean()
    cost = (times[-tail:].mean() - plain) / PARTICLES
    TABLE.row(f"Saving one evaluation to a checkpoint of {rows:,}", f"{cost * 1e6:.0f} µs")
    TABLE.row("Its size for each evaluation", f"{size / rows:.0f} bytes")
    TABLE.row("Resuming from it", f"{replay:.1f} s")


def rugged(x):
    """As good as noise, so that the swarm never settles on points that it has seen."""
    return np.sin(1e9 * x.sum())


if __name__ == "__main__":
    sections = {section.__name__: section for section in (speed_up, overhead, checkpoint)}
    parser = tables.parser(__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}")
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    options = parser.parse_args()
    for name in options.sections or sections:
        sections[name](0.1 if options.quick else 1)
