"""`python -m verify [PROBLEM]`: the whole report."""

from verify.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
