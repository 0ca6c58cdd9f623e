"""Files and host objects to arrays, and results back out."""
