"""The explorer in the browser: a file, a notebook's output, or a live page."""
