"""From the long-term wind to a farm's yield: turbines, layout, wakes, losses and exceedance."""
