"""One module for each group of `blctl` commands."""
