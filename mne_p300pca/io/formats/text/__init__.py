"""Tables of samples in text."""
