"""Subtrees of closed patterns, grown from their last element."""
