"""The few DataFrame calls that desq.spark makes, so that all of it can run without a JVM."""

from decimal import Decimal
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.compute as pc

from desq.spark import _cluster, _copy, _item_counts, _mine, _rules, _source
from desq.spark._batches import Reader
from desq.spark._cluster import PARTS_SETTING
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
    """Of a table with `sequence`, and perhaps `weight` and `times`, in batches of `rows`."""
    session = SimpleNamespace(conf={PARTS_SETTING: parts and str(parts)}, cores=cores)
    session.createDataFrame = lambda *_: Frame(list, session)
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
    return pa.table(columns)


def _times(rows):
    try:
        return pa.array(rows)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):
        return pa.array([[Decimal(str(time)) for time in row] for row in rows])


def _select(df, *_):
    names, times = df.schema.names, None
    if "times" in names:
        kind = str(df.schema.field("times").type.value_type)
        spark_names = {"int": "long", "date": "date", "dur": "daytimeinterval", "dec": "decimal"}
        spark_names |= {"time": "timestamp", "double": "double", "float": "float"}
        times = TimeColumn("times", next(v for k, v in spark_names.items() if kind.startswith(k)))
    return df, Reader("sequence", "weight" if "weight" in names else None, times), False


def _add_up(reports, _):
    sums = reports.toArrow().group_by(["kind", "name"], use_threads=False).aggregate([("n", "sum")])
    return sums.rename_columns({"n_sum": "n"})


def _keep(copy):
    partitions = copy.partitions()
    return Frame(lambda: partitions, copy.sparkSession)


def install(patch):
    """Replaces the calls that need Spark's own types and functions."""
    patch.setattr(_mine, "check_frame", lambda *_: None)
    patch.setattr(_rules, "check_frame", lambda *_: None)
    patch.setattr(_source, "select_sequences", _select)
    patch.setattr(_cluster, "count_cores", lambda session: session.cores)
    patch.setattr(_item_counts, "add_up", _add_up)
    patch.setattr(_copy, "keep", _keep)
