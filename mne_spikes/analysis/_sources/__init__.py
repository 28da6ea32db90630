"""Averages for source localisation, and the dipoles fitted to them."""
