"""The checks on a target. Each flags or corrects rows, and says what it found. docs/quality.md states the rules."""
