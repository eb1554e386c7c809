"""Investigations, which gather cases, parties and payments under a name."""
