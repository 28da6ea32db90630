from ._clusters.clusters import cluster_spikes
from ._foci.summary import summarize_spikes
from ._measures.epochs import make_epochs, make_events
from ._measures.rates import spike_rates
from ._measures.table import spike_table
from ._sources.averages import average_spikes, compute_noise_covariance
from ._sources.dipoles import localize_spikes

__all__ = [
    "average_spikes",
    "cluster_spikes",
    "compute_noise_covariance",
    "localize_spikes",
    "make_epochs",
    "make_events",
    "spike_rates",
    "spike_table",
    "summarize_spikes",
]
