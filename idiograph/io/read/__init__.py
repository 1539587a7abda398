"""Users' files. A table goes through `decoding`, `cells`, `headers`, `tables` and `draft`."""
