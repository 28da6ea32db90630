"""Marks on their channels, their samples, and the time that was analysed."""
