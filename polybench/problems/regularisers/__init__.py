"""A file for each regulariser."""
