"""What people read from the decisions: counts, findings, views of a card or the feed, and tables to export."""
