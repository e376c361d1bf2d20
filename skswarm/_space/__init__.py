"""What a variable is: its name, kind, scale and typical size, and how a point is decoded."""
