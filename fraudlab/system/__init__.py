"""What the program needs of the computer: folders, files, working space, compiled loops and progress."""
