"""The small tables that users type: ladders, targets, sample sheets, spectra, classes."""
