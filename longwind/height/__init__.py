"""From the measured heights to the hub."""
