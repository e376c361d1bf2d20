"""What follows a run: its report, and the table in its checkpoint."""
