from ._agreement import reader_agreement
from ._comparison import compare_methods, plot_comparison
from ._cross_validation import cross_validate
from ._curve import plot_sensitivity_curve, sensitivity_curve
from ._profile import Profile, profile
from ._roc import epoch_roc, plot_roc
from ._score import Score, score_spikes

__all__ = [
    "Profile",
    "Score",
    "compare_methods",
    "cross_validate",
    "epoch_roc",
    "plot_comparison",
    "plot_roc",
    "plot_sensitivity_curve",
    "profile",
    "reader_agreement",
    "score_spikes",
    "sensitivity_curve",
]
