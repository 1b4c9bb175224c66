import { setTimeout as sleep } from "node:timers/promises";
import { count, defineJob, sliding, z } from "@weir/flow";
import { fromIterable, toCallback } from "@weir/flow/streams";

const RECORDS_A_SECOND = 200_000;

export default defineJob({
  name: "slow-consumer",
  options: z.object({
    /** A burst has one record for each key, and 1,440 windows for each when the input ends. */
    burstKeys: z.int().optional(),
    consumer: z.enum(["toCallback", "mapAsync", "async sink", "sync sink"]),
    /** Milliseconds that each call takes. */
    delay: z.number().default(0),
  }),
  build(flow, { burstKeys, consumer, delay }) {
    const call = (): Promise<void> => delay > 0 ? sleep(delay) : Promise.resolve();
    const numbers = fromIterable(function* () {
      for (let n = 0; n < (burstKeys ?? Infinity); n++) yield n;
    });
    const results = burstKeys
      ? flow.read("in", numbers, { time: () => 0 }).keyBy((n) => `key ${n}`)
        .window(sliding("24h", "1m")).aggregate("windows", { records: count() })
      : flow.read("in", numbers, { rate: RECORDS_A_SECOND }).keyBy((n) => n % 1000)
        .process("pass", { onRecord: (n) => [n] });
    const stream = results.map((result: unknown) => result);
    if (consumer === "mapAsync") stream.mapAsync("calls", call).write("out", toCallback(() => {}));
    else if (consumer === "toCallback") stream.write("out", toCallback(call));
    else {
      const write = consumer === "async sink" ? () => sleep(0) : (): void => {};
      stream.write("out", { open: () => ({ write }) });
    }
  },
});
