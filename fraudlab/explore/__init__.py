"""Looking across the payments: the feed, drift, and where fraud gathers."""
