"""One recording through the engine, excerpts of it, and the log of its faults."""
