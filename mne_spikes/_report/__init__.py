"""The report: its findings in words, its figures and its methods."""
