"""Showing results: figures, CSV files and the page of a report."""
