"""Fit a detector to a user's marks, and store it."""
