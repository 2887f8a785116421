"""The search along a chain, whose snapshots are positions of the corpus itself."""
