"""The keys, the boards that stand in their place, and their words."""
