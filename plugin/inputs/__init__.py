"""From a node's options to the data that it works on."""
