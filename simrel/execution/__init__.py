"""Runs chunks of replications on threads, processes or a cluster, and merges them in order."""
