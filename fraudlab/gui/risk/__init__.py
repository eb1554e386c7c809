"""Why a payment has its risk, and how it compares with the card's habits."""
