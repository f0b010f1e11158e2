"""A file per algorithm. `base.py` says what a method provides."""
