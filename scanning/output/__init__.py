"""The result of a scan, its file and its figure."""
