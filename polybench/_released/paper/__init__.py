"""The judges of the claims as the first two releases had them. `reproduce` has its own."""
