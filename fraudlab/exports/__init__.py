"""The tables that leave the program."""
