"""What the autocovariance of a chromatogram says about the mixture."""
