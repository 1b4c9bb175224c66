"""Tweets to bronze/tweets and gold/sentiment_windows, on Bytewax.

It reads the folder that TWEETS names, and writes under OUT.
"""

import os
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path

import bytewax.operators as op
import bytewax.operators.windowing as win
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from bytewax.connectors.files import DirSource
from bytewax.dataflow import Dataflow
from bytewax.outputs import DynamicSink, StatelessSinkPartition

import scoring

EPOCH = datetime.fromtimestamp(0, UTC)
STEP, LENGTH = timedelta(minutes=1), timedelta(minutes=5)
LABELS = ("bullish", "bearish", "neutral")
ROW_GROUP = 50_000
TIME = pa.timestamp("ms", UTC)

TWEETS = pa.schema(
    [(name, pa.string()) for name in ("id", "text", "user_id", "lang", "source", "label")]
    + [("created_at", TIME), ("symbols", pa.list_(pa.string())), ("sentiment_score", pa.float64())]
)
WINDOWS = pa.schema(
    [("symbol", pa.string()), ("window_start", TIME), ("window_end", TIME)]
    + [("mentions", pa.int64()), ("sentiment_score_avg", pa.float64())]
    + [(f"{label}_count", pa.int64()) for label in LABELS]
)


class ParquetFile(StatelessSinkPartition):
    """One file for each worker. Bytewax has no Parquet sink, and this one doesn't recover."""

    def __init__(self, path: Path, schema: pa.Schema):
        path.parent.mkdir(parents=True, exist_ok=True)
        self.writer = pq.ParquetWriter(path, schema, compression="zstd")
        self.rows = []

    def write_batch(self, items):
        self.rows += items
        if len(self.rows) >= ROW_GROUP:
            self.flush()

    def flush(self):
        self.writer.write_table(pa.Table.from_pylist(self.rows, self.writer.schema))
        self.rows = []

    def close(self):
        self.flush()
        self.writer.close()


class Parquet(DynamicSink):
    def __init__(self, table: str, schema: pa.Schema):
        self.folder, self.schema = Path(os.environ["OUT"], "lake", table), schema

    def build(self, step_id, worker_index, worker_count):
        return ParquetFile(self.folder / f"{worker_index}.parquet", self.schema)


def scored(line: str) -> dict:
    tweet = orjson.loads(line)
    text = tweet["text"] = scoring.unescape(tweet["text"])
    tweet["created_at"] = datetime.fromisoformat(tweet["created_at"])
    tweet["symbols"] = scoring.symbols(text)
    tweet["sentiment_score"] = scoring.score(text)
    tweet["label"] = scoring.label(tweet["sentiment_score"])
    return tweet


def no_totals() -> list:
    """The count of each label, and the sum of the scores."""
    return [0, 0, 0, 0.0]


def added(into: list, other: list) -> list:
    return [a + b for a, b in zip(into, other)]


def by_minute(tweets: list[dict]) -> list:
    """Adds up a batch before the exchange, as windows cost Bytewax more than anything else."""
    totals = defaultdict(no_totals)
    for tweet in tweets:
        minute = tweet["created_at"].replace(second=0, microsecond=0)
        place = LABELS.index(tweet["label"])
        for symbol in tweet["symbols"]:
            total = totals[symbol, minute]
            total[place] += 1
            total[3] += tweet["sentiment_score"]
    return [(symbol, (minute, total)) for (symbol, minute), total in totals.items()]


def window_row(result) -> dict:
    symbol, (window, (*counts, scores)) = result
    start = EPOCH + window * STEP
    return {
        "symbol": symbol,
        "window_start": start,
        "window_end": start + LENGTH,
        "mentions": sum(counts),
        "sentiment_score_avg": scores / sum(counts),
    } | {f"{label}_count": count for label, count in zip(LABELS, counts)}


flow = Dataflow("sentiment")
lines = op.input("lines", flow, DirSource(Path(os.environ["TWEETS"]), batch_size=5000))
tweets = op.map("score", lines, scored)
op.output("bronze", tweets, Parquet("bronze/tweets", TWEETS))
windows = win.fold_window(
    "windows",
    op.flat_map_batch("minutes", tweets, by_minute),
    # All files are read at once, so only a bound that spans the input leaves nothing late.
    win.EventClock(lambda part: part[0], wait_for_system_duration=timedelta(days=2)),
    win.SlidingWindower(LENGTH, STEP, EPOCH),
    no_totals,
    lambda totals, part: added(totals, part[1]),
    added,
    ordered=False,
)
op.output(
    "gold", op.map("rows", windows.down, window_row), Parquet("gold/sentiment_windows", WINDOWS)
)
