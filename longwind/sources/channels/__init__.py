"""Identification of what a column holds, from its name, its unit or an IEA Task 43 data model."""
