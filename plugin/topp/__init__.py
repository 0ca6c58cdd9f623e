"""Nodes as OpenMS tools: their command line, INI, CTD and CWL. Nothing here loads numerics."""
