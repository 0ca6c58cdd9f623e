"""A run as readers return it, and the part of it that a node works on."""
