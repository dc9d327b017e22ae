"""Results in forms that leave the program: CSV, JSON, Excel, HTML and the settings file."""
