"""Checks, from outside, of every number that the two sides share."""
