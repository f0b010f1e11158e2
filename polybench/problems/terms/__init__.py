"""f is a list of terms. Here is how each kind gives its value, its derivatives and its bound."""
