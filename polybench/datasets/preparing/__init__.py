"""What the options of a dataset do to its rows and labels."""
