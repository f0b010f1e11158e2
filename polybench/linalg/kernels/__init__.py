"""Compiled loops, and the packed layouts that they read."""
