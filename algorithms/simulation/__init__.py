"""Runs with known truth."""
