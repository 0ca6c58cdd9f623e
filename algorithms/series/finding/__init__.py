"""Which peaks are the terms of a series."""
