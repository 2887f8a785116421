"""Reads files and tables into raw sequences or hierarchy edges. Each format has a module."""
