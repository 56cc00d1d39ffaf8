"""Bubbles that the user lists, and what they radiate."""
