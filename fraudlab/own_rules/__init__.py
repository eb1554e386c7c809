"""Trying, scoring and suggesting own rules. The rules themselves are a detector, in `detectors.own`."""
