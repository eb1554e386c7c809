"""From files to transactions: readers, column guessing, dates and amounts."""
