"""Doikov and Rodomanov (2023) done again: each figure, and a verdict on each claim."""
