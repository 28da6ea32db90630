"""The features of several extractors, side by side."""

from typing import Any

import numpy as np

from ..classifiers._network import Network
from ..slots import FeatureExtractor, Peaks, Window


class FeatureTable:
    """Runs extractors, but for those to which a network of ours gives no weight.

    Attributes
    ----------
    units : dict
        The unit of each feature, by name and in order; empty where it has none.
    """

    def __init__(self, extractors: tuple[FeatureExtractor, ...], classifier: Any):
        self.units = {
            name: getattr(extractor, "units", {}).get(name, "")
            for extractor in extractors
            for name in extractor.names
        }
        units = self.units.values()
        self._in_volts = [n for n, unit in enumerate(units) if unit in ("V", "V/s")]
        heeded = np.ones(len(units), bool)
        if type(classifier) is Network and len(classifier.weights[0]) >= len(units):
            heeded[:] = classifier.weights[0][: len(units)].any(axis=1)
        edges = np.cumsum([0, *(len(each.names) for each in extractors)]).tolist()
        pairs = zip(extractors, map(slice, edges, edges[1:]), strict=True)
        self._places = [pair for pair in pairs if heeded[pair[1]].any()]

    def extract(self, window: Window, peaks: Peaks) -> np.ndarray:
        """Give the features of some peaks, in their own units."""
        n_peaks = len(peaks.sample)
        features = np.zeros((n_peaks, len(self.units)), np.float32)
        for extractor, place in self._places if n_peaks else ():
            width = place.stop - place.start
            columns = np.asarray(extractor.extract(window, peaks))
            if columns.shape != (n_peaks, width):
                raise ValueError(
                    f"{type(extractor).__name__}.extract must return shape (n_peaks, "
                    f"len(names)) = {(n_peaks, width)}, but returned {columns.shape}."
                )
            features[:, place] = columns
        return features

    def scale_free(self, features: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Divide the features that are in volts by the background level, in place."""
        for column in self._in_volts:
            features[:, column] /= level
        return features
