"""Reads what earlier releases stored as today's formats. Nothing else knows an old format."""
