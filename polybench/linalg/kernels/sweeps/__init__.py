"""The compiled inner loops of stochastic and coordinate methods."""
