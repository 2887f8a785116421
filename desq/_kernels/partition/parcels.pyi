from desq._arrays import Bytes, Counts, Ids, Offsets

def totals_of(parcel: Bytes) -> tuple[int, int, int]: ...
def unpack(
    parcels: list[Bytes],
    blank: int,
    has_weights: bool,
    has_baskets: bool,
    has_times: bool,
    has_marks: bool,
    has_stretches: bool,
) -> tuple[
    Ids, Offsets, Counts | None, Offsets | None, Counts | None, Counts | None, Counts | None
]: ...
