"""Soft confidence-weighted learning, the second kind (Wang, Zhao and Hoi 2012)."""

import math
from statistics import NormalDist
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._utils.params import check_range


class SCWClassifier(ClassifierMixin, BaseEstimator):
    """SCW-II: an online linear classifier that keeps a Gaussian over its weights.

    Parameters
    ----------
    C : float
        How hard an example that is not classified with confidence pulls.
    eta : float
        The confidence that is asked for, from 0.5 to below 1.
    fit_intercept : bool
        Whether to add a feature that is always 1.
    prior_mean : array, shape (n_features,) | None
        The weights before any example. None is zeros.
    prior_variance : float
        The variance of each weight before any example.

    Attributes
    ----------
    classes_ : array, shape (2,)
        The labels. A positive decision means the second.
    coef_ : array, shape (1, n_features)
        The weights' mean.
    intercept_ : array, shape (1,)
        The intercept's mean.
    covariance_ : array
        Their covariance, with the intercept last if there is one.
    n_seen_, n_mistakes_ : int
        The examples so far, and those that it got wrong before it learned from them.
    """

    def __init__(
        self,
        C: float = 1.0,
        eta: float = 0.9,
        fit_intercept: bool = True,
        prior_mean: Any = None,
        prior_variance: float = 1.0,
    ):
        self.C = C
        self.eta = eta
        self.fit_intercept = fit_intercept
        self.prior_mean = prior_mean
        self.prior_variance = prior_variance

    def fit(self, X: Any, y: Any) -> Self:
        """Forget, and learn from the examples in their order.

        Parameters
        ----------
        X : array, shape (n_examples, n_features)
            The features.
        y : array, shape (n_examples,)
            The labels, of two classes.

        Returns
        -------
        self : SCWClassifier
            The classifier.
        """
        self.__dict__.pop("classes_", None)
        return self.partial_fit(X, y)

    def partial_fit(self, X: Any, y: Any, classes: Any = None) -> Self:
        """Learn from more examples.

        Parameters
        ----------
        X : array, shape (n_examples, n_features)
            The features.
        y : array, shape (n_examples,)
            The labels.
        classes : array, shape (2,) | None
            Both labels, needed in the first call unless ``y`` has both.

        Returns
        -------
        self : SCWClassifier
            The classifier.
        """
        first = not hasattr(self, "classes_")
        X, y = validate_data(self, X, y, reset=first, dtype=float)
        check_classification_targets(y)
        if first:
            self._start(np.unique(y if classes is None else classes), X.shape[1])
        if not np.isin(y, self.classes_).all():
            raise ValueError(f"y has labels other than the classes {self.classes_}.")
        if self.fit_intercept:
            X = np.column_stack([X, np.ones(len(X))])
        phi = NormalDist().inv_cdf(self.eta)
        for x in np.where(y == self.classes_[1], 1, -1)[:, None] * X:
            self._learn(x, phi)
        return self

    def decision_function(self, X: Any) -> np.ndarray:
        """Give the margins.

        Parameters
        ----------
        X : array, shape (n_examples, n_features)
            The features.

        Returns
        -------
        margins : array, shape (n_examples,)
            Positive for the second class.
        """
        check_is_fitted(self)
        return validate_data(self, X, reset=False) @ self.coef_[0] + self.intercept_

    def predict(self, X: Any) -> np.ndarray:
        """Give the labels.

        Parameters
        ----------
        X : array, shape (n_examples, n_features)
            The features.

        Returns
        -------
        labels : array, shape (n_examples,)
            The more likely class of each.
        """
        positive = self.decision_function(X) > 0
        return self.classes_[positive.astype(int)]

    @property
    def coef_(self) -> np.ndarray:
        """The weights' mean."""
        return self._mean[None, : self.n_features_in_]

    @property
    def intercept_(self) -> np.ndarray:
        """The intercept's mean."""
        return self._mean[-1:] if self.fit_intercept else np.zeros(1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _start(self, classes: np.ndarray, n_features: int) -> None:
        check_range("C", self.C, 1e-12)
        check_range("eta", self.eta, 0.5, 1 - 1e-12)
        check_range("prior_variance", self.prior_variance, 1e-12)
        if len(classes) != 2:
            raise ValueError(
                "Only binary classification is supported. There must be two classes, "
                f"got {len(classes)} class(es). Name both in classes."
            )
        self._mean = np.zeros(n_features + self.fit_intercept)
        if self.prior_mean is not None:
            self._mean[:n_features] = self.prior_mean
        self.covariance_ = self.prior_variance * np.eye(len(self._mean))
        self.classes_, self.n_seen_, self.n_mistakes_ = classes, 0, 0

    def _learn(self, x: np.ndarray, phi: float) -> None:
        """Take one example, times the sign of its label."""
        pull = self.covariance_ @ x
        m, v = float(self._mean @ x), float(pull @ x)
        self.n_seen_, self.n_mistakes_ = self.n_seen_ + 1, self.n_mistakes_ + (m <= 0)
        if v <= 0 or m >= phi * math.sqrt(v):
            return
        n = v + 1 / (2 * self.C)
        gamma = phi * math.sqrt((phi * m * v) ** 2 + 4 * n * v * (n + v * phi**2))
        alpha = max(0.0, gamma - m * (2 * n + phi**2 * v)) / (2 * n * (n + v * phi**2))
        step = alpha * v * phi
        beta = alpha * phi / ((math.sqrt(step**2 + 4 * v) + step) / 2)
        self._mean += alpha * pull
        self.covariance_ -= beta * np.outer(pull, pull)
