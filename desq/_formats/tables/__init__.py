"""Tables of events and of hierarchy levels.

Every module but `options`, `columns` and `folders` imports pyarrow.
"""
