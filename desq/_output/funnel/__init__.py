"""Turns a funnel into tables, files, a plot and a report."""
