"""The ensemble stage, which combines the fits of all the references into one series."""
