"""Fit the classifiers of the published methods, as their papers say."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve
from sklearn.model_selection import GridSearchCV
from sklearn.svm import LinearSVC

from ..classifiers import Linear

_PENALTIES = (1e-2, 1e-3, 1e-4)  # the elastic net's lambda


def roc_corner(scores: np.ndarray, labels: np.ndarray) -> float:
    """Give the cut whose sensitivity and specificity are nearest to perfect."""
    false, true, cuts = roc_curve(labels, scores, drop_intermediate=False)
    best = 1 + int(np.argmin(np.hypot(false, 1 - true)[1:]))
    return float(np.mean(cuts[best : best + 2]))  # halfway to the next score down


def fit_svm(features: np.ndarray, labels: np.ndarray) -> Linear:
    """Fit Kesner's linear SVM: standardised features, C of 1, balanced classes."""
    mean, sd = (
        features.mean(axis=0, dtype=float),
        features.std(axis=0, dtype=float) + 1e-12,
    )
    svm = LinearSVC(class_weight="balanced", dual=False).fit(
        (features - mean) / sd, labels
    )
    weights = svm.coef_[0] / sd
    return Linear(weights, svm.intercept_ - mean @ weights)


def fit_glm(features: np.ndarray, labels: np.ndarray) -> Linear:
    """Fit Palepu's elastic net, and move its ROC's corner to a score of 0.5."""
    scale = features.std(dtype=float)
    strengths = [1 / (len(labels) * penalty) for penalty in _PENALTIES]
    model: Any = LogisticRegression(
        solver="saga",
        l1_ratio=0.5,
        tol=1e-3,
        max_iter=300,
        random_state=0,
    )
    name = "C"
    if "alpha" in model.get_params():  # which replaces it from scikit-learn 1.10
        name, strengths = "alpha", [1 / each for each in strengths]
    model.set_params(**{name: strengths[1]})
    with warnings.catch_warnings():
        # Adjacent samples are nearly equal, so weights creep on after the fit is good.
        warnings.simplefilter("ignore", ConvergenceWarning)
        if np.bincount(labels).min() >= 10:
            search = GridSearchCV(model, {name: strengths}, scoring="roc_auc", cv=3)
            model = search.fit(features / scale, labels).best_estimator_
        else:
            model.fit(features / scale, labels)
    weights = model.coef_[0] / scale
    return Linear(weights, -roc_corner(features @ weights, labels))


FITTERS: dict[Any, Any] = {"kesner": fit_svm, "glm": fit_glm}
