/**
 * Sources and sinks for what a program already has: arrays, async iterables, Web Streams, callbacks
 * and the console. Every worker thread builds the job for itself, so these take functions, which
 * are called on the worker that needs them.
 *
 * @module
 */
export { fromApp, type InboxOptions } from "../inbox/source.ts";
export { fromArray } from "./array.ts";
export { fromIterable, fromStream, type IterableSourceOptions } from "./iterable.ts";
export { toCallback, toConsole, toStream } from "./sinks.ts";
