"""Words and panels for the nodes that compare a run with standards."""
