"""The plots, the HTML reports and the export files."""
