"""Python runs this at the start of each process of a test. suite_setup.py puts it on the path."""

import gc

# The garbage collector would take a quarter of the time that importing the libraries takes.
gc.set_threshold(100_000)
