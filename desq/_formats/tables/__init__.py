"""Tables of events and of hierarchy levels. Importing this package imports pyarrow."""

from desq._formats.tables.events import read_events
from desq._formats.tables.levels import read_levels

__all__ = ["read_events", "read_levels"]
