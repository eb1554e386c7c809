"""Making simulated cards."""
