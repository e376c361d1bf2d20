"""Reads what earlier releases stored as today's formats."""
