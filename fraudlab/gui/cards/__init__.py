"""One card at a time: the list of cards, a card's years and its week."""
