"""What each command does, from its checked options to the files that it writes."""

# These stand here so that --help can list them without loading the writers.
MOVIE_ENDINGS = (".gif", ".mp4")
EXPORT_ENDINGS = (".graphml", ".gexf", ".csv", ".png", ".pdf", ".svg", *MOVIE_ENDINGS)
RUN_TABLES = {
    "events": "edge_events",
    "lifetimes": "edge_lifetimes",
    "counts": "edge_counts",
    "clearance": "clearance_times",
}
