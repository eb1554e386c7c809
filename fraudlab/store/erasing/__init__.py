"""Erasing payments, parties and columns for good, with every record of them."""
