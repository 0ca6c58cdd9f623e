"""Homologous series: finding, numbering and integrating their terms."""
