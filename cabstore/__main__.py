"""`python -m cabstore` is the `cabstore` command."""

from cabstore_cli import main

main()
