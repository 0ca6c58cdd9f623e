"""Overlapping compounds resolved from their spectra, without standards."""
