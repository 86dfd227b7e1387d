"""The people of a study: finding them, storing their results, and the workers."""
