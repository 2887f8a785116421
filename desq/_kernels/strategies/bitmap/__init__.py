"""Subtrees with sets or long gaps, on a bitmap of events for each item."""
