"""Tells failures that say more about the machine than about the points."""

# Failures in a row are an outage if there are this many, and earlier ones make them this unlikely.
OUTAGE_LENGTH, OUTAGE_CHANCE = 5, 1e-6


def before_outage(rows: list[tuple[bool, bool]]) -> int:
    """How many stored rows to keep, given whether each succeeded and whether it was tried."""
    good = [i for i, (has_succeeded, _) in enumerate(rows) if has_succeeded]
    end = good[-1] + 1 if good else 0
    before, streak = (sum(was_tried for _, was_tried in part) for part in (rows[:end], rows[end:]))
    chance = ((before - len(good) + 1) / (before + 2)) ** streak
    is_outage = streak >= OUTAGE_LENGTH and chance < OUTAGE_CHANCE if good else streak > 0
    return end if is_outage else len(rows)
