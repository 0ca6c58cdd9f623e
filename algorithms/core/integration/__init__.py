"""Peak areas: a window and baseline for each peak, and a fit that shares out what overlaps."""
