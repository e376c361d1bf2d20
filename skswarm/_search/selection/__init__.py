"""Choosing columns with a binary swarm."""
