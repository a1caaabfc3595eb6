"""The version of Longwind, which the build reads from here too."""

__version__ = "0.3.0"
