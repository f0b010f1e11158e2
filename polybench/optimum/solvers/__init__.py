"""Each solver yields findings: points, and lower bounds on F* where it has them."""
