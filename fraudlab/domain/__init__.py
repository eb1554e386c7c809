"""The vocabulary that everything shares: transactions, their fields, settings, time, cards and lists."""
