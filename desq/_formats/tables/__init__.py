"""Tables of events and of hierarchy levels. Every module but `options` imports pyarrow."""
