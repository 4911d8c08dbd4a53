"""`python -m blctl`."""

from blctl.cli import main

raise SystemExit(main())
