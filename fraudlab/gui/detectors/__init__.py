"""What each detector from the literature made of the selected payment."""
