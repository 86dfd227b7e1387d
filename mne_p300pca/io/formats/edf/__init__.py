"""EDF, BDF, and the EDF files of bigP3BCI."""
