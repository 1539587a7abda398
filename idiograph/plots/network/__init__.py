"""Pictures of the network itself: a drawing of one time, and a movie of many."""
