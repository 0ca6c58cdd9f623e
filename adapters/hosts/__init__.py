"""OpenMS and matchms: their objects and files in, and annotated results back."""
