"""Resolving mass spectra by their selective ions."""
