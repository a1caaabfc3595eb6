"""Quality control, from a raw record to the hourly campaign at hub height: flags, gap filling and air density."""
