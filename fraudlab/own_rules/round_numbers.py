"""The numbers that a person would write in a rule: for the search to choose from, and for sliders to step through."""

_IN_A_DECADE = (10, 15, 20, 25, 30, 40, 50, 60, 80)

ROUND = (0.0, *(float(f"{digits}e{power}") for power in range(-2, 8) for digits in _IN_A_DECADE))
"""0, and then 0.1, 0.15, 0.2 and so on up to 800 million."""
WHOLE = (*map(float, range(10)), *(number for number in ROUND if number >= 10))
SIGNED = (*(-number for number in reversed(ROUND[1:])), *ROUND)
