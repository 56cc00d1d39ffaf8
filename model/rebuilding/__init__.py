"""The model of a stored run, made again from what its file holds."""
