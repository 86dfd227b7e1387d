"""The states of a session, its flashes and its troubles."""
