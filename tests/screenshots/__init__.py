"""The pictures of the manual. Run this package to remake them."""
