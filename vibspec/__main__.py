"""`python -m vibspec` is the `vibspec` command."""

from vibspec.cli import main

main(prog_name="vibspec")
