"""From a raw trace to its baseline and peak table."""
