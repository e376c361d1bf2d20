"""What a run has seen: its counts, its best point, its status and its history."""
