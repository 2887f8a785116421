"""The flat arrays that hold a corpus or patterns."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Ids: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]
Counts: TypeAlias = NDArray[np.int64]

# In a flat pattern, this bit marks an item that is in the same element as the item before it.
JOINED = 1 << 30
ITEM_MASK = JOINED - 1
