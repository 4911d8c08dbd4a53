"""The `blctl` command."""
