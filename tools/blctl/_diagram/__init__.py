"""`blctl check --diagram`: `wiring` says what is joined to what, and `picture` draws it."""
