from ._agreement import reader_agreement
from ._cross_validation import cross_validate
from ._curve import plot_sensitivity_curve, sensitivity_curve
from ._profile import Profile, profile
from ._score import Score, score_spikes

__all__ = [
    "Profile",
    "Score",
    "cross_validate",
    "plot_sensitivity_curve",
    "profile",
    "reader_agreement",
    "score_spikes",
    "sensitivity_curve",
]
