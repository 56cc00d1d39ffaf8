"""Where boxes run: threads or a cluster, and what fits there."""
