from ._matching import TemplateSearch
from ._readers import consensus, read_reviews
from ._review import SpikeReview
from ._scw import SCWClassifier
from ._suggester import Suggestion

__all__ = [
    "SCWClassifier",
    "SpikeReview",
    "Suggestion",
    "TemplateSearch",
    "consensus",
    "read_reviews",
]
