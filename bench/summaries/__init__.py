"""The quality and the cost of summaries, beside their targets."""
