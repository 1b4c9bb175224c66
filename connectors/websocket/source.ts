/**
 * What all WebSocket sources share: connecting again, keeping the cursor, and checking rows.
 *
 * @module
 */
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type {
  ReadContext,
  Source,
  SourceBatch,
  Unreadable,
} from "../../runtime/contracts/source.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { sleep } from "../../runtime/time/clock.ts";
import { Trouble, webServer } from "../common/http.ts";
import { jsonOf } from "../common/json.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { Connection, hidden, type Target } from "./connection.ts";

/** What a feed has made of some messages. */
export interface WebSocketUpdate<C> {
  /** Each is given to the schema. */
  rows: readonly unknown[];
  /**
   * Where to go on after these rows. It is stored, so it must be structured-cloneable, hold no
   * secret, and not change later. Without it, the cursor stays as it was.
   */
  cursor?: C;
  /** The server has nothing more for now, so an idle input may let event time move on. */
  caughtUp?: boolean;
}

/** One input, with a connection of its own. */
export interface Feed<C> {
  name: string;
  /** What it asks the server for. Like the name, it is stored. */
  version: string;
  description: string;
  /** Called only when it is needed, since it may read the environment. */
  target(): Target;
  /** The cursor of a new job. */
  first?(now: number): C;
  /** Finds a wrong address or login before a new job has stored anything. */
  check(connection: Connection, context: ReadContext): Promise<unknown>;
  /** Runs once for each connection. If it ends, a finite feed is over. */
  follow(
    connection: Connection,
    cursor: C | undefined,
    context: ReadContext,
  ): AsyncIterable<WebSocketUpdate<C>>;
}

interface Position<C> {
  version: string;
  /** The rows so far. */
  read: number;
  cursor?: C;
  /** When the server was last heard from, for telling the gap of a feed without a cursor. */
  heardAt?: number;
}

const PAUSE_MILLISECONDS = { first: 50, longest: 30_000 };
/** A connection that lasts this long shows that the server is well again. */
const STEADY_MILLISECONDS = 10_000;

export function feedSource<T, C>(
  feeds: readonly Feed<C>[],
  schema: Schema<T>,
  bounded = false,
): Source<T> {
  const check = checkerOf(schema), byVersion = new Map(feeds.map((feed) => [feed.version, feed]));
  const source: Source<T, Position<C>> = {
    bounded,
    confirmsQuiet: true,
    async inputs(previous, context) {
      for (const feed of byVersion.values()) {
        const target = feed.target();
        // A job that resumes has reached its server before, so it waits for it.
        if (previous.length === 0) await tryOut(feed, target, context);
      }
      return Array.from(
        byVersion.values(),
        ({ name, version, description }) => ({ name, version, description }),
      );
    },
    splits: (inputs, _, { clock }) =>
      inputs.map(({ version }, input) => ({
        input,
        position: { version, read: 0, cursor: byVersion.get(version)!.first?.(clock.now()) },
      })),
    read: (position, context) =>
      read(byVersion.get(position.version)!, position, { check, bounded }, context),
  };
  return source;
}

async function tryOut<C>(feed: Feed<C>, target: Target, given: ConnectorContext): Promise<void> {
  const context = { ...given, inputs: [], batchSize: 1, signal: new AbortController().signal };
  await context.persist(webServer(target.title), async () => {
    using connection = new Connection(target, context);
    await feed.check(connection, context);
  });
}

async function* read<T, C>(
  feed: Feed<C>,
  position: Position<C>,
  { check, bounded }: { check(row: unknown): T; bounded: boolean },
  context: ReadContext,
): AsyncGenerator<SourceBatch<T, Position<C>>> {
  const { clock, signal } = context, target = feed.target();
  let attempts = 0;
  // A connection counts once it has given something, so a login that is put off is an outage too.
  const connect = async () => {
    await sleep(clock, pauseBefore(attempts++), signal);
    using opening = new DisposableStack();
    const connection = opening.use(new Connection(target, context));
    const updates = feed.follow(connection, position.cursor, context)[Symbol.asyncIterator]();
    const first = await updates.next();
    opening.move();
    return { connection, updates, first };
  };
  while (!signal.aborted) {
    const { connection, updates, first } = await context.persist(webServer(target.title), connect);
    const began = clock.now();
    if (position.cursor === undefined && position.heardAt !== undefined) {
      context.warn(
        `Missed what ${target.title} sent ${span(position.heardAt, began)}, while not connected`,
      );
    }
    try {
      for (let result = first; !result.done; result = await updates.next()) {
        const { rows, cursor = position.cursor, caughtUp } = result.value;
        const batch = decode(rows, connection, position.read, check, target);
        const read = position.read + batch.records.length + batch.rejected.length;
        position = { version: position.version, read, cursor, heardAt: clock.now() };
        yield { ...batch, next: position, caughtUp };
      }
      if (bounded) return;
    } catch (error) {
      if (!(error instanceof Trouble)) throw error;
    } finally {
      connection[Symbol.dispose]();
      await updates.return?.();
    }
    if (clock.now() - began >= STEADY_MILLISECONDS) attempts = 0;
  }
  // An end would tell the job that the input is complete.
  signal.throwIfAborted();
}

/** It is partly random, so that connections which broke together don't come back together. */
function pauseBefore(attempt: number): number {
  const { first, longest } = PAUSE_MILLISECONDS;
  return attempt && Math.min(first * 2 ** (attempt - 1), longest) * (1 - Math.random() / 2);
}

function decode<T>(
  rows: readonly unknown[],
  { garbled }: Connection,
  position: number,
  check: (row: unknown) => T,
  { secrets }: Target,
): { records: T[]; positions: number[]; rejected: Unreadable[] } {
  const records: T[] = [], positions: number[] = [];
  const rejected = garbled.splice(0).map((each) => ({ ...each, position: ++position }));
  for (const row of rows) {
    position++;
    try {
      // A schema may change its row, and a rejected one is shown as it came.
      records.push(check(structuredClone(row)));
      positions.push(position);
    } catch (error) {
      if (error instanceof WeirError) throw error;
      const reason = hidden(messageOf(error), secrets);
      rejected.push({ position, reason, raw: hidden(jsonOf(row), secrets) });
    }
  }
  return { records, positions, rejected };
}

/** Two times in epoch milliseconds, for a warning. */
export function span(from: number, to: number): string {
  const [start, end] = [from, to].map((time) => `${new Date(time).toISOString().slice(0, 19)}Z`);
  return `from ${start} to ${end}`;
}
