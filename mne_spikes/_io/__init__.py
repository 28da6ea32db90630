"""Files of marks."""
