"""Chargebacks by month: their rates, the card schemes' ratios, and a forecast. Verdicts play no part."""
