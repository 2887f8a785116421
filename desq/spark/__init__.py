"""Mines on Apache Spark, with the kernels and the answers of one machine. It needs PySpark 4."""

from desq.spark._events import sequences
from desq.spark._funnel import funnel
from desq.spark._mine import mine
from desq.spark._rules import rules

__all__ = ["funnel", "mine", "rules", "sequences"]
