import type { Batch } from "../records/batch.ts";
import type { Barrier } from "../contracts/sink.ts";
import type { PackedBatch } from "../records/packing.ts";

/** What travels along an edge, in order. The watermark applies after the frame's records. */
export type Frame =
  | { kind: "batch"; edge: number; batch: Batch; watermark: number }
  | { kind: "packed"; edge: number; batch: PackedBatch; watermark: number }
  | { kind: "watermark"; edge: number; watermark: number }
  | { kind: "barrier"; edge: number; barrier: Barrier };

/** Goes against an edge's direction: the receiver has room for so many more records. */
export interface Credit {
  kind: "credit";
  edge: number;
  amount: number;
}

/** What one worker sends another in one go. */
export type Parcel = (Frame | Credit)[];

/** One worker's lines to all the others. Each line keeps order and loses nothing. */
export interface Channel {
  /** Whether a worker is in another process. */
  isRemote?(worker: number): boolean;
  /** Sends a parcel, and gives up the buffers in it. */
  send(worker: number, parcel: Parcel): void;
  /** Sets the function that receives parcels. */
  listen(receive: (worker: number, parcel: Parcel) => void): void;
  /** Delivers the parcels that are waiting, without waiting for the event loop. */
  poll(): void;
  close(): void | Promise<void>;
}
