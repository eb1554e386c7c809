"""The form for the analyst's own rules."""
