"""A visitor's own files: how they are read, and how they are saved."""
