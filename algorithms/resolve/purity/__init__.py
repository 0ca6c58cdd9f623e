"""Whether a minor compound hides under a peak, after Liang and Kvalheim (1993)."""
