"""The last stage of an import: from cells to dates, money, cards and texts."""
