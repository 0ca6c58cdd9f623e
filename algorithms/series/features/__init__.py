"""Lists of features or compounds, which other tools have already picked from a run."""
