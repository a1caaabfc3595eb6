"""Speed and accuracy against peers. docs/speed.md and docs/accuracy.md give the commands."""
