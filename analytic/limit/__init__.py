"""The limit of large k: a third route to Δ, which shares no numerics with the other two.

docs/large-k.md derives it.
"""
