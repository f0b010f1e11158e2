"""Numerical checks of what each term declares. Certificates and step sizes rest on them."""
