"""From a raw record to the hourly campaign at hub height: flags, filling, shear, turbulence, density."""
