"""Compiled loops for methods, a plugin's too, and their counted access to the data."""
