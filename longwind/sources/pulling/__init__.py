"""Pulling a source's files from a server: what to fetch tonight, where to keep it, and which of it to read."""
