"""Where the EEG comes from, and whether it can be used."""
