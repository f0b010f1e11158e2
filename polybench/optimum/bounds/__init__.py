"""Ways to bound F* from below, given a good point."""
