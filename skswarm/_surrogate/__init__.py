"""A Gaussian process over the points tried so far, and the moves that it chooses among."""
