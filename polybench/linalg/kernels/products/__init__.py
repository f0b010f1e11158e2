"""The layouts of a data matrix, and their compiled products."""
