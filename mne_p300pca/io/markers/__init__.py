"""Markers: from channels and tables, and what they mean."""
