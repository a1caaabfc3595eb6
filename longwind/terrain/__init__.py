"""Terrain, and the wind over it."""
