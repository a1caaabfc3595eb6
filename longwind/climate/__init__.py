"""The wind climate: distributions of speed and direction."""
