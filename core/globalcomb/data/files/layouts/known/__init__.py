"""One module for each tool's or publisher's layout. Each defines `LAYOUT`, and is named in `read_options`."""
