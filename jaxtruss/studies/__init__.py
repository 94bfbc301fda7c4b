"""Stored cells, the cluster, and the statistics that compare runs."""
