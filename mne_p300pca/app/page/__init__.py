"""The local server, and what it hears from the page."""
