"""One person: cross-validation, the response, and its single trials."""
