"""The scikit-learn side of an optimizer. `deferred.py` says when it is loaded."""

from typing import Any, ClassVar, Self

from sklearn.base import BaseEstimator
from sklearn.utils.metadata_routing import UNUSED


class Estimator(BaseEstimator):
    # Otherwise scikit-learn takes these for metadata, and adds a set_fit_request to every method.
    __metadata_request__fit: ClassVar = {"fun": UNUSED, "x0": UNUSED}

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # A class that has once inherited a __new__ cannot go back to object's, which takes no args.
        return object.__new__(cls)
