"""Runs, snapshots, replay, edge history, measures and the run file."""
