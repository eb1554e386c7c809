"""The frame around the features: the window, its layouts, its menus and its status bar."""
