"""The parts of polybench that a program can use without a benchmark."""
