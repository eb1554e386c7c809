"""Trying a payment at a checkout."""
