"""`python -m ketform` is the `ketform` command."""

from ketform.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
