"""One self-contained HTML page on a result."""

from desq._output.report.page import write_report

__all__ = ["write_report"]
