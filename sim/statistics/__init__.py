"""Averages over boxes, and when there are enough of them."""
