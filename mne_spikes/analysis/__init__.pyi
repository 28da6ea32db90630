from ._clusters.clusters import cluster_spikes
from ._foci.burden import find_bursts, spike_wave_index
from ._foci.summary import summarize_spikes
from ._measures.epochs import make_epochs, make_events
from ._measures.rates import spike_rates
from ._measures.table import spike_table
from ._measures.trials import spikes_in_epochs
from ._reading.hypnogram import read_hypnogram
from ._sources.averages import average_spikes, compute_noise_covariance
from ._sources.dipoles import localize_spikes

__all__ = [
    "average_spikes",
    "cluster_spikes",
    "compute_noise_covariance",
    "find_bursts",
    "localize_spikes",
    "make_epochs",
    "make_events",
    "read_hypnogram",
    "spike_rates",
    "spike_table",
    "spike_wave_index",
    "spikes_in_epochs",
    "summarize_spikes",
]
