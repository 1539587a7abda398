"""Filter views of any weighted directed graph."""
