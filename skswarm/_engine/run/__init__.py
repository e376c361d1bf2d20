"""The loop itself: which stage comes next, and how the run is reported."""
