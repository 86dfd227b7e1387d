"""The one path from any source to checked Epochs, and its record in words."""
