"""The engines: commands that speak the protocol, and the catalog of them."""
