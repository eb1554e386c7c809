"""The second stage of an import: finding what each column holds."""
