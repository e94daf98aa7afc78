"""`python -m flowgap` is the `flowgap` command."""

from .cli import main

main()
