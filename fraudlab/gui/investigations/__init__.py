"""The page of investigations, and adding to one."""
