"""What a detector must do, the four detectors from the literature, and the analyst's own rules."""
