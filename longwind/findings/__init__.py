"""Findings: what is wrong with a site's inputs, what was done about it, and what it is worth."""

from longwind.findings.finding import Evidence, Finding, alarms, doubt_pct, importance

__all__ = ["Evidence", "Finding", "alarms", "doubt_pct", "importance"]
