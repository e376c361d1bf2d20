"""Runs evaluations elsewhere: in threads, in processes or on a cluster."""
