"""Cross-examine flashes against the EEG itself, knowing nothing of their format.

Each check returns sentences that name a fault. None changes the data, and each stays
quiet when it is unsure.
"""
