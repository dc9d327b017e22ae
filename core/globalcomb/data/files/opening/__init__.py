"""From paths and bytes to Tables: formats, encodings, separators and headers."""
