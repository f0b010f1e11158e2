"""From a name, a file or a recipe to a matrix and its labels."""
