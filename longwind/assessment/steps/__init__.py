"""The steps of an assessment. Each is a function from frozen values to one new value, and a flow runs it as a task."""
