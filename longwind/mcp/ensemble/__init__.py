"""Combine the fits of all references into one series."""
