"""The widgets, plots and words that panels and dialogs are built from.

None of them renders a user's text as markup.
"""
