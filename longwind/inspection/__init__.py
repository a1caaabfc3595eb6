"""What `longwind inspect` finds in a file of any kind, and its plots."""
