"""The unequal-time correlator."""
