"""One module per file format. Each defines `READER`, which is all it takes to be found."""
