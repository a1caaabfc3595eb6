"""The quality checks, which flag or correct rows and yield findings. docs/quality.md states their rules."""
