"""Readers and writers of graphs, tables and experiment files."""

# The options of read_graph. They stand here so that --help can name them without loading networkx.
READING = (
    *("nodes", "weight", "table", "encoding", "decimal"),
    *("directed", "source", "target", "repeated", "negative", "sheet"),
)
REPEATED = ("sum", "first", "max")
NEGATIVE = ("drop", "absolute")
