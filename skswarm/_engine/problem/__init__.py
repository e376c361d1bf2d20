"""The user's problem, checked: the arguments, the functions, and how far a constraint is broken."""
