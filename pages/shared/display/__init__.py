"""What a page shows: its frame, its words, its tables and its charts."""
