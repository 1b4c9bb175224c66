/**
 * A parcel on its way between two processes: the length of its outline, the outline, and then the
 * numbers of each batch. Those are most of the bytes, and the serializer would copy and keep them.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import type { Parcel } from "../exchange/channel.ts";

const LENGTH_BYTES = 4;

/** The parcel's items without their numbers, and how many bytes each one's are. */
type Outline = [items: Parcel, sizes: number[]];

export function parcelToBytes(parcel: Parcel): Uint8Array[] {
  const numbers: Uint8Array[] = [];
  const items = parcel.map((item) => {
    if (item.kind !== "packed") return item;
    numbers.push(new Uint8Array(item.batch.numbers));
    return { ...item, batch: { ...item.batch, numbers: undefined! } };
  });
  const outline = serialize([items, numbers.map(({ length }) => length)] satisfies Outline);
  const length = Buffer.allocUnsafe(LENGTH_BYTES);
  length.writeUInt32BE(outline.length);
  return [length, outline, ...numbers];
}

export function parcelFromBytes({ buffer, byteOffset }: Uint8Array): Parcel {
  const length = new DataView(buffer, byteOffset).getUint32(0), start = byteOffset + LENGTH_BYTES;
  const [items, sizes]: Outline = deserialize(new Uint8Array(buffer.slice(start, start + length)));
  let at = start + length, next = 0;
  return items.map((item) => {
    if (item.kind !== "packed") return item;
    const numbers = buffer.slice(at, at += sizes[next++]!) as ArrayBuffer;
    // The serializer's own objects stay alive until a full collection.
    return { ...item, batch: { ...item.batch, numbers } };
  });
}
