"""Resampling, filters and the background level, on plain arrays."""
