"""A row of figures for each person of a study."""
