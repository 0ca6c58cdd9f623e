"""Each paper's method as printed, a module to a paper, with its equation numbers."""
