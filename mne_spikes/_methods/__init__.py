"""The named methods, filling the slots, and the shipped weights."""
