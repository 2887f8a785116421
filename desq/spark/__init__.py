"""Mining on Apache Spark, with the same kernels and answers. Needs PySpark 4."""

from desq.spark._events import sequences
from desq.spark._mine import mine
from desq.spark._rules import rules

__all__ = ["mine", "rules", "sequences"]
