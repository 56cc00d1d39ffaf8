"""The deterministic integrals in an expanding universe."""
