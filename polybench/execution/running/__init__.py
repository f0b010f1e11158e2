"""One run: its clock, its log and its stopping rules."""
