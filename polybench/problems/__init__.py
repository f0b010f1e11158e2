"""Losses, penalties, the objective that joins them, and its optimal value."""
