"""The same filter, learned without labels."""
