"""What lasts: a session's folder, and a person's profile."""
