"""Time handling: spellings of stamps and zones, logging steps, hourly and seasonal means."""
