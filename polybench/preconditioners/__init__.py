"""A file per family of preconditioners. `base.py` says what a family provides."""
