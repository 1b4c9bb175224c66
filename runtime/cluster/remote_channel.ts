import type { Channel } from "../exchange/channel.ts";
import { parcelFromBytes, parcelToBytes } from "./parcel_bytes.ts";
import type { Lines } from "./transport.ts";

/** Extends a channel between one process's workers, from `first` up to `end`, to those of the others. */
export function withRemoteWorkers(
  local: Channel,
  { first, end }: { first: number; end: number },
  lines: Lines,
): Channel {
  const isRemote = (worker: number): boolean => worker < first || worker >= end;
  return {
    isRemote,
    send: (worker, parcel) =>
      isRemote(worker) ? lines.send(worker, parcelToBytes(parcel)) : local.send(worker, parcel),
    listen(receive): void {
      local.listen(receive);
      lines.listen((worker, bytes) => receive(worker, parcelFromBytes(bytes)));
    },
    poll: () => local.poll(),
    async close(): Promise<void> {
      await Promise.all([local.close(), lines.close()]);
    },
  };
}
