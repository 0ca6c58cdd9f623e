"""Generalized rank annihilation: quantifying an analyte under an overlap."""
