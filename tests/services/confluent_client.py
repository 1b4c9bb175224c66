"""Makes and reads messages with Confluent's serializers, so that Weir meets another client's.

Usage: REGISTRY_URL write TOPIC, or REGISTRY_URL read TOPIC avro|protobuf MESSAGE...
Messages are in base64, one to a line, and what is read is printed as JSON.
"""

import base64
import datetime
import decimal
import importlib
import json
import pathlib
import sys
import tempfile

import grpc_tools
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.schema_registry.protobuf import (
    ProtobufDeserializer,
    ProtobufSerializer,
)
from confluent_kafka.serialization import SerializationContext
from google.protobuf import json_format
from grpc_tools import protoc

SCHEMAS = pathlib.Path(__file__).parent / "schemas"
AT = datetime.datetime(2021, 3, 15, 14, 30, 5, 7000, tzinfo=datetime.UTC)


def compiled():
    """The module of the classes that protoc makes of the schemas."""
    with tempfile.TemporaryDirectory() as folder:
        own = pathlib.Path(grpc_tools.__file__).parent / "_proto"
        files = ["money.proto", "orders.proto"]
        protoc.main(["", f"-I{SCHEMAS}", f"-I{own}", f"--python_out={folder}", *files])
        sys.path.insert(0, folder)
        return importlib.import_module("orders_pb2")


def written(registry, topic):
    """Two versions of an Avro record, and two kinds of Protobuf message."""
    context = SerializationContext(f"{topic}-avro", "value")
    newer = json.loads((SCHEMAS / "order.avsc").read_text())
    older = {**newer, "fields": newer["fields"][:2]}
    yield AvroSerializer(registry, json.dumps(older))({"n": 1, "at": AT}, context)
    order = {
        "n": 2**63 - 1,
        "at": AT,
        "total": decimal.Decimal("-19.99"),
        "note": "naïve 😀",
        "state": "SENT",
        "tags": {"a": ["", "b"]},
    }
    yield AvroSerializer(registry, json.dumps(newer))(order, context)

    orders = compiled()
    line = orders.Order.Line(name="naïve 😀", count=0)
    order = orders.Order(
        n=2**63 - 1, at=AT, state="SENT", lines=[line], counts={-5: 2**64 - 1}
    )
    for message in [order, orders.Refund.Part(n=3, total={"cents": -1999})]:
        context = SerializationContext(f"{topic}-{type(message).__name__}", "value")
        yield ProtobufSerializer(type(message), registry)(message, context)


def reader(registry, topic, kind):
    """A function that gives a message's content as JSON."""
    context = SerializationContext(topic, "value")
    if kind == "avro":
        return lambda data: json.dumps(
            AvroDeserializer(registry)(data, context), default=str
        )
    read = ProtobufDeserializer(compiled().Order)
    return lambda data: json_format.MessageToJson(read(data, context), indent=None)


def main(url, command, topic, kind=None, *messages):
    registry = SchemaRegistryClient({"url": url})
    if command == "write":
        for message in written(registry, topic):
            print(base64.b64encode(message).decode())
    else:
        print(
            *map(reader(registry, topic, kind), map(base64.b64decode, messages)),
            sep="\n",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
