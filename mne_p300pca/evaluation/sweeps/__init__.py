"""A grid search that shares work between its candidates."""
