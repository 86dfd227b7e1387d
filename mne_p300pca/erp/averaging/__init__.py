"""Averages with a regression baseline and with weights, and their errors."""
