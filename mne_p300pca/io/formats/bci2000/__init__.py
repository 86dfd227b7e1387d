"""BCI2000 data files."""
