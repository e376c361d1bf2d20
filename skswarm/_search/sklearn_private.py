"""All that the searches import of scikit-learn's private API, from version 1.6 on."""

from sklearn.base import _fit_context as fit_context
from sklearn.model_selection._search import BaseSearchCV
from sklearn.model_selection._validation import _fit_and_score as fit_and_score
from sklearn.model_selection._validation import _warn_or_raise_about_fit_failures as report_failures
from sklearn.utils import _safe_indexing as safe_indexing
from sklearn.utils._set_output import _get_output_config as get_output_config
from sklearn.utils.validation import _check_method_params as check_method_params

__all__ = [
    "BaseSearchCV",
    "check_method_params",
    "fit_and_score",
    "fit_context",
    "get_output_config",
    "report_failures",
    "safe_indexing",
]
