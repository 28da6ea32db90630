"""Marks in memory: annotations, their time bases, and pairing two sets."""
