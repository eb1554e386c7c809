"""Replaying the payments: the feed and its controls."""
