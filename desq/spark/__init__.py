"""Mining on Apache Spark, with the same kernels and answers. Needs `pip install desq[spark]`."""

from desq.spark._events import sequences
from desq.spark._mine import mine

__all__ = ["mine", "sequences"]
