"""Which carbon numbers the terms have."""
