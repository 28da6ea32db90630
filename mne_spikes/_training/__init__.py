"""Fit the third slot to a user's marks."""
