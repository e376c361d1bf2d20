"""Tells scikit-learn's callbacks, which came in 1.9, what a search is doing."""

import contextlib
from collections.abc import Iterator
from typing import Any, Self


class Task:
    """A node of their tree. Before 1.9 it has no context, and does nothing."""

    def __init__(self, search: Any, context: Any) -> None:
        self._search, self._context = search, context
        self.stop_requested = False

    @classmethod
    def root(cls, search: Any, subtasks: int) -> Self:
        start = getattr(search, "_init_callback_context", None)
        return cls(search, start and start(max_subtasks=subtasks))

    def part(self, name: str, **options: Any) -> "Task":
        context = self._context and self._context.subcontext(task_name=name, **options)
        return Task(self._search, context)

    @contextlib.contextmanager
    def running(self, **facts: Any) -> Iterator[Self]:
        if self._context is not None:
            self._context.call_on_fit_task_begin(estimator=self._search, **facts)
        yield self
        if self._context is not None:
            self.stop_requested = self._context.call_on_fit_task_end(
                estimator=self._search, **facts
            )

    def lent_to(self, estimator: Any) -> contextlib.AbstractContextManager[Any]:
        if self._context is None:
            return contextlib.nullcontext()
        return self._context.propagate_callback_context(estimator)

    def keywords_for_fit(self, number: int) -> dict[str, Any]:
        if self._context is None:
            return {}
        context = self.part("candidate-split-evaluation", task_id=number)._context
        return {"caller": self._search, "callback_ctx": context}
