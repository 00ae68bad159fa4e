"""`python -m chaoskit`."""

from .cli import main

raise SystemExit(main())
