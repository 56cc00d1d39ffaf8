"""Pulsar timing arrays: fits to their free spectra, and model files for PTArcade."""
