"""Files of marks and of detectors."""
