"""The widgets, plots and words that panels and dialogs are built from."""
