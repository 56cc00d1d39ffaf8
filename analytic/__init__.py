"""The correlator integrals of arXiv:1707.03111."""
