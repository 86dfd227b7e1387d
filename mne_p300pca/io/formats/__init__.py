"""One reader for each format, and the table that chooses among them."""
