"""`python -m xl_batchq` is the `xl-batchq` command."""

from xl_batchq.cli import main

main()
