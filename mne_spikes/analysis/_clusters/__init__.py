"""Sorting spikes into clusters, and aligning each cluster on one phase."""
