"""What estimators share: the input gate, labels, folds and base classes."""
