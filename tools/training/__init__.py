"""What the shipped models learn from, and how. `train_models.py` runs it."""
