"""Taking files that have been read into a workspace."""
