"""Marker codes, layouts, the flash table, and an epoch for each flash."""
