"""Run `python -m tests.benchmark --help`. The method and the figures are in docs/speed.md."""
