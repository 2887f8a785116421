"""The few DataFrame calls that desq.spark makes, so that all of it can run without a JVM."""

from decimal import Decimal
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.compute as pc
from tunings import TUNINGS

from desq._mining import tuning
from desq.spark import _cluster, _copy, _funnel, _item_counts, _mine, _rules, _source
from desq.spark._batches import Reader
from desq.spark._cluster import PARTS_SETTING
from desq.spark._kept import KeptColumn
from desq.spark._times import TimeColumn


class Frame:
    """Its partitions are lists of batches, and are computed anew for each action."""

    def __init__(self, compute, session):
        self.partitions, self.sparkSession = compute, session

    def _with(self, compute):
        return Frame(compute, self.sparkSession)

    def where(self, condition):
        column, sign, value = condition.split()
        compare = {"<": pc.less, ">=": pc.greater_equal}[sign]

        def passing(batches):
            return [batch.filter(compare(batch[column], int(value))) for batch in batches]

        return self._with(lambda: list(map(passing, self.partitions())))

    def union(self, other):
        return self._with(lambda: self.partitions() + other.partitions())

    def repartition(self, count, key):
        def compute():
            batches = [batch for part in self.partitions() for batch in part if len(batch)]
            parts = {}
            for batch in batches:
                for row, value in enumerate(batch[key].to_pylist()):
                    parts.setdefault(value, []).append(batch.slice(row, 1))
            assert len(parts) <= count
            return [*parts.values(), []]

        return self._with(compute)

    def mapInArrow(self, task, schema):
        return self._with(lambda: [list(task(iter(part))) for part in self.partitions()])

    def toArrow(self):
        batches = [batch for part in self.partitions() for batch in part]
        return pa.Table.from_batches(batches) if batches else pa.table({"object": []})

    def collect(self):
        return [tuple(row.values()) for row in self.toArrow().to_pylist()]


def frame(table, parts=None, cores=2, rows=5):
    """Of a table with `sequence`, and perhaps `weight`, `times` and more, in batches of `rows`."""
    session = SimpleNamespace(conf={PARTS_SETTING: parts and str(parts)}, cores=cores)
    session.createDataFrame = lambda data, *_: Frame(
        lambda: [data.to_batches()] if data else [], session
    )
    batches = table.to_batches(rows)
    result = Frame(lambda: [batches[start::cores] for start in range(cores)], session)
    result.schema = table.schema
    return result


def table_of(data):
    """Of a `generators.Data`."""
    has_baskets = any(not isinstance(event, str) for row in data.sequences for event in row)
    rows, kind = data.sequences, pa.list_(pa.string())
    if has_baskets:
        rows = [[[e] if isinstance(e, str) else sorted(e) for e in row] for row in rows]
    columns = {"sequence": pa.array(rows, pa.list_(kind) if has_baskets else kind)}
    if data.weights:
        columns["weight"] = data.weights
    if data.times:
        columns["times"] = _times(data.times)
    for name in getattr(data.sequences[0], "columns", ()) if data.sequences else ():
        columns[name] = [row.columns[name] for row in data.sequences]
    return pa.table(columns)


def _times(rows):
    try:
        return pa.array(rows)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):
        return pa.array([[Decimal(str(time)) for time in row] for row in rows])


def _select(df, _sequence_col, _weight_col, _times_col, uses):
    names, times = df.schema.names, None
    if "times" in names:
        kind = str(df.schema.field("times").type.value_type)
        spark_names = {"int": "long", "date": "date", "dur": "daytimeinterval", "dec": "decimal"}
        spark_names |= {"time": "timestamp", "double": "double", "float": "float"}
        times = TimeColumn("times", next(v for k, v in spark_names.items() if kind.startswith(k)))
    others = tuple(name for name in names if name != "sequence")
    kept = tuple(_kept(df.schema.field(name), uses[name]) for name in uses if name in others)

    def with_kept(batch):
        for number, column in enumerate(kept):
            batch = batch.append_column(f"kept_{number}", batch[column.name])
        return batch

    rows = df._with(lambda: [list(map(with_kept, part)) for part in df.partitions()])
    weight = "weight" if "weight" in names else None
    return rows, Reader("sequence", weight, times, kept, others), False


def _kept(field, use):
    kind = getattr(field.type, "value_type", field.type)
    return KeptColumn(
        field.name, pa.large_string() if kind in (pa.string(), pa.null()) else kind, use
    )


def _add_up(reports, _):
    sums = reports.toArrow().group_by(["kind", "name"], use_threads=False).aggregate([("n", "sum")])
    return sums.rename_columns({"n_sum": "n"})


def _keep(copy):
    partitions = copy.partitions()
    return Frame(lambda: partitions, copy.sparkSession)


def install(patch):
    """Replaces the calls that need Spark's own types and functions."""
    for module in (_funnel, _mine, _rules):
        patch.setattr(module, "check_frame", lambda *_: None)
    patch.setattr(_source, "select_sequences", _select)
    patch.setattr(_cluster, "count_cores", lambda session: session.cores)
    patch.setattr(_item_counts, "add_up", _add_up)
    patch.setattr(_copy, "keep", _keep)


def run_randomly(patch, rng, function, table, *arguments, **options):
    """Calls a function of `desq.spark` with random parts, depths of splitting, and sizes."""
    sizes = {
        "_plan._DEEPEST": rng.choice([0, 1, 1, 2, 2, 3, 6]),
        "_batches.CHUNK_ITEMS": rng.choice([60, 1 << 20, 1 << 20]),
        "_routing._PARCEL_BYTES": rng.choice([200, 1 << 24]),
        "_rows.BLOCK_ROWS": rng.choice([40, 1 << 15]),
        "_source._ITEMS_PER_COUNT": rng.choice([16, 0.001]),
        "_source._LEAST_SAMPLE": rng.choice([20, 1 << 16, 1 << 16]),
        "_source._SAMPLE_OF_PART": 0,
    }
    for name, size in sizes.items():
        patch.setattr(f"desq.spark.{name}", size)
    parts, knobs = rng.choice([None, 1, 2, 3, 5, 5, 8, 20]), rng.choice([*TUNINGS.values()])
    with tuning.override(**rng.choice([knobs, {}])):
        return rows_of(function(frame(table, parts), *arguments, **options))


def rows_of(result):
    """The rows of a DataFrame, with tuples for its arrays, as one machine has them."""

    def as_tuples(value):
        return tuple(map(as_tuples, value)) if isinstance(value, list | tuple) else value

    return list(as_tuples(result.collect()))
