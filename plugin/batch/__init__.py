"""One node on many runs: planning, running here or on a cluster, and gathering."""
