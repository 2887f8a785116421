from typing import Any, TypeVar

from desq._arrays import Ids, Offsets
from desq._formats.raw.texts import Texts

Row = TypeVar("Row")

def match_rows(
    row_type: type[Row],
    corpus_offsets: Offsets,
    ids: Texts | None,
    items: Ids,
    offsets: Offsets,
    origins: Offsets,
    patterns: list[tuple[Any, ...]] | None,
) -> list[Row]: ...
