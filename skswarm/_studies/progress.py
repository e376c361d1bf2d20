"""A study's progress bar."""

import sys
from typing import Any

from skswarm._checks import flag


def progress_bar(total: int, unit: str, disp: Any) -> Any:
    from tqdm.auto import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # tqdm's monitor thread would outlive the study

    is_shown = disp is not None and flag("disp", disp) and sys.stderr is not None
    return Bar(total=total, unit=unit, disable=not is_shown)
