"""Every table to CSV or Excel, and every plot to an image."""
