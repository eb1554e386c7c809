"""The PDF case report."""
