"""P300Classifier: the matched filter, its training, and its file."""
