"""Signal types, and the one noise, baseline, peak picker and integrator that all methods use."""
