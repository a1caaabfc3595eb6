"""The site conditions that decide which IEC 61400-1 turbine class a site needs."""
