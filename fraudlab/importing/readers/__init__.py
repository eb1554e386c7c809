"""The first stage of an import: from a file's bytes to tables of cells."""
