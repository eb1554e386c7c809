"""The window's side of lessons, injected frauds and presenting."""
