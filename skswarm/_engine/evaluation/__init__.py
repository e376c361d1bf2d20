"""Takes points to the user's functions, within the budget, and enters each in the ledger."""
