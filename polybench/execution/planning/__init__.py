"""From a config to its runs, with their names and identities."""
