"""Measuring the detectors against the labels, and tuning their thresholds."""
