"""Simulated cardholders, fraud scenarios and the demo."""
