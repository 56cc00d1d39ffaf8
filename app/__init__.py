"""The public functions that compute spectra."""
