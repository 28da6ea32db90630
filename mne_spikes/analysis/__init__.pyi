from ._averages import average_spikes, compute_noise_covariance
from ._clusters import cluster_spikes
from ._dipoles import localize_spikes
from ._epochs import make_epochs, make_events
from ._rates import spike_rates
from ._summary import summarize_spikes
from ._table import spike_table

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
