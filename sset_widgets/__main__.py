"""`python -m sset_widgets` is the `sset` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
