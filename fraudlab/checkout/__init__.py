"""Trying a payment that someone types in."""
