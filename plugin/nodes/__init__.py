"""One module per node. Each defines `NODE`, which is all it takes to be found."""
