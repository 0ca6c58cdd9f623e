"""The parts of file formats that readers share, or that are a job of their own."""
