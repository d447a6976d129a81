"""`python -m sset_widgets` is the `sset` command."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the working folder, where a learner's signal.py would hide Python's own

    from .cli import main

    raise SystemExit(main())
