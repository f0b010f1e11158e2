"""A results folder as one zip that can go to a referee."""
