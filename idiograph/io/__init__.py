"""Readers and writers of graphs, tables and experiment files."""
