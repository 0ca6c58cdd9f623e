"""The words and figures that present a result."""
