"""Forecasts for many points of a particle model, from a table with a row for each."""
