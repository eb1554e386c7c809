"""Importing in the window: the preview dialog, and the list of earlier imports."""
