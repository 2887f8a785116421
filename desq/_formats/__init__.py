"""Files and tables in, raw sequences or edges out. One module a format."""
