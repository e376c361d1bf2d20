"""When the default method waits for the rest of a round. The clock is the test's own."""

from types import SimpleNamespace

import numpy as np
import pytest

from skswarm._engine.run import pace


@pytest.mark.parametrize(
    ("durations", "age", "expected"),
    [
        (np.full(16, 60.0), 59, 16),
        (np.full(16, 60.0), 80, 0),  # it may have hung
        (np.linspace(30, 90, 16), 59, 0),
        (np.tile([60, 60, 0.1], 6), 59, 0),  # some fail at once
        (np.full(4, 60.0), 59, 0),  # the slow ones may still be running
        (np.full(16, 1e-3), 0, 0),
    ],
)
def test_the_wait_for_a_last_point(durations, age, expected, monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(pace, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    watch = pace.Pace(workers=8)
    for number, seconds in enumerate(durations):
        watch.start(number)
        clock.now += seconds
        watch.end(number)
    watch.start(99)
    clock.now += age
    assert watch.seconds_to_wait() == pytest.approx(expected)
