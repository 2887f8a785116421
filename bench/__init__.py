"""Times desq beside other miners, on checked results. See README.md here."""
