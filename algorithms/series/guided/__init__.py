"""Measuring the terms where a template, a ladder or anchors say that they are."""
