"""Runs, snapshots, replay, edge history, measures and the run file."""

MANIFEST = "ensemble.json"  # It tells the folder of an ensemble from that of one run.
