"""Tells scikit-learn's callbacks, which came in 1.9, what a search is doing."""

import contextlib
from collections.abc import Iterator
from typing import Any, Self


class CallbackNode:
    """A node of their tree. Before 1.9 it has no context, and does nothing."""

    def __init__(self, search: Any, context: Any, routed: Any, weights: Any) -> None:
        self._search, self._context, self._routed, self._weights = search, context, routed, weights
        self.stop_requested = False

    @classmethod
    def root(cls, search: Any, subtasks: int, routed: Any, params: dict[str, Any]) -> Self:
        """From 1.10 `routed` has metadata for the callbacks. In 1.9 they get the sample weights."""
        start = getattr(search, "_init_callback_context", None)
        theirs = routed.get("callback") if params else None  # an empty routing claims every name
        context = start and start(max_subtasks=subtasks)
        return cls(search, context, theirs, params.get("sample_weight"))

    def part(self, name: str, **options: Any) -> "CallbackNode":
        context = self._context and self._context.subcontext(task_name=name, **options)
        return CallbackNode(self._search, context, self._routed, self._weights)

    @contextlib.contextmanager
    def running(self, **data: Any) -> Iterator[Self]:
        self._call("on_fit_task_begin", data)
        yield self
        self.stop_requested = bool(self._call("on_fit_task_end", data))

    def _call(self, hook: str, data: dict[str, Any]) -> Any:
        if self._context is None:
            return None
        if data and self._routed is not None:
            data = data | {"metadata": self._routed[hook]}
        elif data and self._weights is not None:
            data = data | {"metadata": {"sample_weight": self._weights}}
        return getattr(self._context, f"call_{hook}")(estimator=self._search, **data)

    def lent_to(self, estimator: Any) -> contextlib.AbstractContextManager[Any]:
        if self._context is None:
            return contextlib.nullcontext()
        return self._context.propagate_callback_context(estimator)

    def keywords_for_fit(self, number: int) -> dict[str, Any]:
        if self._context is None:
            return {}
        context = self.part("candidate-split-evaluation", task_id=number)._context
        metadata = {} if self._routed is None else {"callback_params": self._routed}
        return {"caller": self._search, "callback_ctx": context} | metadata
