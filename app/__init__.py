"""Gravitational waves from colliding bubbles."""

__version__ = "1.0.0"
