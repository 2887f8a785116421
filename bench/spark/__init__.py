"""Checks and times `desq.spark` on executors in processes of their own."""
