"""The steps: each is a function from frozen values to one new value, and its name is its task's."""
