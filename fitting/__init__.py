"""Broken power laws fitted to spectra."""
