"""Time handling: parsing timestamps and time zones, logging intervals, and hourly and seasonal means."""
