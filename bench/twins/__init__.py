"""Pairs of queries that do the same work, and should cost the same: `python -m bench.twins -h`."""
