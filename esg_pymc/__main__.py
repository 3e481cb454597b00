"""`python -m esg_pymc` is the `esg` command."""

from .cli.app import main

main()
