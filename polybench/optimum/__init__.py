"""F*: the solve that finds it, and the certificates that bound its error."""
