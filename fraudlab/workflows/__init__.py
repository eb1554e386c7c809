"""Importing into, training and scoring a workspace. The window and the commands both come through here."""
