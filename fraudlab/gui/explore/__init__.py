"""Looking across the cards."""
