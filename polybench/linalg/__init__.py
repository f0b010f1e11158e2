"""Products with the data, their counts, and the spectrum of the curvature matrix."""
