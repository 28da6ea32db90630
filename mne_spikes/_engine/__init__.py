"""Run the three slots block by block, and merge channels into events."""
