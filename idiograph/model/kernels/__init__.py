"""The compiled step and its noise. Their order of arithmetic is part of the file format."""
