"""Keeps evaluations, in memory or in a checkpoint file, so that none is made twice."""
