"""`curve_fit` and `least_squares`: a global search that works on the residuals."""
