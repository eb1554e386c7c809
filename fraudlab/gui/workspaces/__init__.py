"""Opening workspaces, the demo and files that are dropped on the window."""
