"""Power and thrust curves: from the catalogue, from a rating and a rotor, or from a file."""
