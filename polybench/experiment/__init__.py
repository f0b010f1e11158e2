"""From a config to a plan, from the plan to runs, and from the runs to stored results."""
