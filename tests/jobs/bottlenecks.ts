import { count, defineJob, type Source, tumbling, z } from "@weir/flow";

const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Times from `first` on, of which there are `length`. After those it stalls, unless it `ends`. */
function times(first: number, length: number, ends = false): Source<number, number> {
  return {
    bounded: ends,
    inputs: () => [{ name: "stream", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(next) {
      while (next < length) {
        const records = Array.from(
          { length: Math.min(500, length - next) },
          (_, i) => first + next + i,
        );
        yield { records, positions: records, next: next += records.length };
      }
      if (!ends) await new Promise(() => {});
    },
  };
}

function sink(write: (records: readonly unknown[]) => void | Promise<void> = () => {}) {
  return { open: () => ({ write }) };
}

const exists = (path: string) => Deno.stat(path).then(() => true, () => false);

/** The step named "slow" holds the job up in one of several ways. */
export default defineJob({
  name: "bottlenecks",
  options: z.object({ kind: z.enum(["blocks", "awaits", "maps", "stalls", "gated"]) }),
  build(flow, { kind }) {
    if (kind === "stalls") {
      flow.read("copied", times(0, 10), { time: (time) => time, lateness: 0 }).write(
        "copy",
        sink(),
      );
      flow.read("stalled", times(3_600_000, 10), { time: (time) => time, lateness: 0 })
        .keyBy(() => 0).window(tumbling("1h")).aggregate("counts", { records: count() })
        .write("results", sink());
    } else if (kind === "gated") {
      // It ends when a file named "finish" or "fail" appears.
      flow.read("numbers", times(0, 3, true)).write(
        "slow",
        sink(async () => {
          while (!await exists("finish")) {
            if (await exists("fail")) throw new Error("the <b>gate</b> broke");
            await pause(20);
          }
        }),
      );
    } else {
      const numbers = flow.read("numbers", times(0, 1e9, true));
      numbers.write("other", sink());
      if (kind === "maps") {
        numbers.mapAsync("slow", (number) => pause(50).then(() => number)).write("next", sink());
      } else {
        const lock = new Int32Array(new SharedArrayBuffer(4));
        numbers.write(
          "slow",
          sink((records) =>
            kind === "awaits"
              ? pause(20 * records.length)
              : void Atomics.wait(lock, 0, 0, 20 * records.length)
          ),
        );
      }
    }
  },
});
