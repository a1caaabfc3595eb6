"""Findings: what is wrong with a site's inputs, what was done about it, and how much it matters."""

from longwind.findings.finding import Evidence, Finding, added_uncertainty_pct, alarms, importance

doubt_pct = added_uncertainty_pct  # the name in earlier releases

__all__ = ["Evidence", "Finding", "added_uncertainty_pct", "alarms", "doubt_pct", "importance"]
