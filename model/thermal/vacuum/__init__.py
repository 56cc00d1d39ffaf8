"""The vacuum energy ε, from a number, a free energy or a Hubble rate."""
