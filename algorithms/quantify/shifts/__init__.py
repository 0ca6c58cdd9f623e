"""How a run lies in time against another, and against itself."""
