/** One side's records of one key, in order of time. It is plain data, since it is stored. */
export interface Buffer {
  entries: Entry[];
  /** The entries before this have been dropped. */
  first: number;
}

export interface Entry {
  record: unknown;
  time: number;
  matched: boolean;
}

export interface Sides {
  lefts: Buffer;
  rights: Buffer;
}

export function emptySides(): Sides {
  return { lefts: { entries: [], first: 0 }, rights: { entries: [], first: 0 } };
}

export function oldest({ entries, first }: Buffer): Entry | undefined {
  return entries[first];
}

/** The entries with times from `from` to `to`, both included. */
export function between({ entries, first }: Buffer, from: number, to: number): Entry[] {
  const found: Entry[] = [];
  for (let i = first; i < entries.length && entries[i]!.time <= to; i++) {
    if (entries[i]!.time >= from) found.push(entries[i]!);
  }
  return found;
}

/** Removes and gives the entries up to and including a time. */
export function dropThrough(buffer: Buffer, time: number): Entry[] {
  const dropped = between(buffer, -Infinity, time);
  buffer.first += dropped.length;
  // Moving the rest down only now and then keeps a long buffer's cost linear.
  if (2 * buffer.first >= buffer.entries.length) {
    buffer.entries.splice(0, buffer.first);
    buffer.first = 0;
  }
  return dropped;
}
