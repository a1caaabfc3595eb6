"""What people read and load: plots, HTML reports and export files."""
