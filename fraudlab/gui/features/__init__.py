"""Menu commands, in groups. Each module has an `install` that the catalogue lists."""
