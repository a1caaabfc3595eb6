"""Losses other than wakes: flat ones, and those computed hour by hour."""
