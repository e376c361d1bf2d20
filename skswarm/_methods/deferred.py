"""Makes the optimizers scikit-learn's estimators, but only once a user can tell.

Importing scikit-learn takes longer than SciPy and a small run together, and `minimize` has no use
for it. So `Optimizer` extends a stand-in, which gives way to the real base as soon as an optimizer
class is handed out, or an instance is made or unpickled.
"""

from typing import Any, Self, TypeVar

T = TypeVar("T")


class DeferredEstimator:
    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        join_sklearn()
        return object.__new__(cls)

    def __setstate__(self, state: dict[str, Any]) -> None:
        join_sklearn()  # the oldest pickle protocols do not call __new__
        self.__setstate__(state)


def join_sklearn() -> None:
    from skswarm._methods.estimator import Estimator

    for heir in DeferredEstimator.__subclasses__():
        heir.__bases__ = tuple(Estimator if b is DeferredEstimator else b for b in heir.__bases__)


def for_own_use(kind: type[T], *args: Any) -> T:
    """An optimizer that no user will see, and so needs no scikit-learn."""
    optimizer = object.__new__(kind)
    kind.__init__(optimizer, *args)
    return optimizer
