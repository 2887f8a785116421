"""Turns results into data frames, files, plots and the HTML report."""
