"""Where things are stored and how work is run."""
