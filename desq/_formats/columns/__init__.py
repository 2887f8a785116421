"""Turns the cells of kept columns into values, and reads texts as numbers or times."""
