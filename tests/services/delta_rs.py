"""Reads and changes Delta tables with delta-rs, for delta.service.ts."""

import json
import os
import sys

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, QueryBuilder, write_deltalake

# The test's server has no TLS.
os.environ["AWS_ALLOW_HTTP"] = "true"


def select(table, sql):
    reader = QueryBuilder().register("t", DeltaTable(table)).execute(sql)
    return pa.RecordBatchReader.from_stream(reader).read_all()


def export(lake, target, *names):
    """Copies tables to plain Parquet files, and gives their operations."""
    histories = {}
    for name in names:
        table = DeltaTable(f"{lake}/{name}")
        os.makedirs(f"{target}/{name}")
        pq.write_table(table.to_pyarrow_table(), f"{target}/{name}/all.parquet")
        histories[name] = [each["operation"] for each in reversed(table.history())]
    return histories


def counts(table, *conditions):
    """Each condition lets the reader skip files by their statistics."""
    queries = (f"SELECT count(*) AS n FROM t WHERE {each}" for each in conditions)
    return [select(table, sql)["n"][0].as_py() for sql in queries]


def rows(table):
    return select(table, "SELECT * FROM t ORDER BY n").to_pylist()


def append(table, text):
    data = pa.Table.from_pylist(json.loads(text))
    write_deltalake(table, data, mode="append", partition_by=["shop"])


def delete(table, condition):
    DeltaTable(table).delete(condition)


def maintain(table):
    """Compacts, deletes the old files, and leaves of the log only a checkpoint."""
    delta = DeltaTable(table)
    delta.optimize.compact()
    delta.vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False)
    delta.alter.set_table_properties({"delta.logRetentionDuration": "interval 0 days"})
    delta.create_checkpoint()
    delta.cleanup_metadata()


COMMANDS = [export, counts, rows, append, delete, maintain]
command = next(each for each in COMMANDS if each.__name__ == sys.argv[1])
print(json.dumps(command(*sys.argv[2:])), flush=True)
# Arrow's threads sometimes abort an orderly exit.
os._exit(0)
