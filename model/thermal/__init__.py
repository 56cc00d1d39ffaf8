"""A rate against temperature, as tunnelling codes give it."""
