"""Great Expectations suites, built in and the user's own, and the gate that runs them. README.md has a guide."""

import os

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")  # read when Great Expectations is imported
