"""Import, train, score and decide: the one path that the window and the commands share."""
