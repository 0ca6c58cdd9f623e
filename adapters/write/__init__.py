"""One module per output format. Each defines `WRITER`, which is all it takes to be found."""
