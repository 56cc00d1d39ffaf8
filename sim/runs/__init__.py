"""Ensembles of boxes, and their files."""
