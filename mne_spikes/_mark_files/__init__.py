"""Files of marks, ours and other tools'."""
