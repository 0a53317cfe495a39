"""Runs the command as ``python -m mincone``."""

from mincone.cli.app import main

if __name__ == "__main__":
    main()
