"""Is the network self-organised critical? A module for each of five questions."""
