"""A spectrum from outside thinwall, held against the integrals. See docs/comparing.md."""
