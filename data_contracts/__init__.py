"""Great Expectations suites for the target, the references, each concurrent pair and the outputs."""

import os

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")  # read when Great Expectations is imported
