"""Work that runs beside the window, on a thread or in a process."""
