"""Readers of turbine positions, from tables and from GIS files."""
