"""Tables of the signal, for parameter scans."""
