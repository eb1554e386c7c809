"""What the window shows and where the user is, with no widget in it."""
