"""Getting a file onto this machine, whole and checked."""
