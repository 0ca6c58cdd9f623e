"""Words and panels for whole runs and their series."""
