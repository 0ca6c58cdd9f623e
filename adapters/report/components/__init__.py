"""Words and panels for overlaps that are resolved without standards."""
