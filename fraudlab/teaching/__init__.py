"""Guided lessons and injected frauds, with no Qt in them."""
