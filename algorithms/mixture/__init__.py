"""What describes a whole run: its count of components, peak width and hump."""
