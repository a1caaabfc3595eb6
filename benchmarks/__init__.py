"""The benchmarks of speed and accuracy. docs/speed.md and docs/accuracy.md give their commands and results."""
