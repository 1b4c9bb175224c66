/** Copies JSON rows from a topic or files to a topic or a folder, or counts them by minute. */
import { count, defineJob, tumbling, z } from "@weir/flow";
import { fromJsonLines, toJsonLines } from "@weir/flow/files";
import { fromKafka, toKafka } from "@weir/flow/kafka";
import { pacedByCheckpoints } from "../support/pacing.ts";
import "../support/trap.ts";

const Row = z.looseObject({ n: z.number(), at: z.number().optional() });

const job = defineJob({
  name: "copy",
  options: z.object({
    from: z.string(),
    to: z.string().optional(),
    start: z.string().optional(),
    live: z.boolean().default(false),
    skipLost: z.boolean().default(false),
    envelopes: z.boolean().default(false),
    minutes: z.boolean().default(false),
    guarantee: z.enum(["exactly-once", "at-least-once"]).optional(),
    compression: z.enum(["none", "gzip", "zstd"]).optional(),
    transactionTimeout: z.string().optional(),
    rate: z.number().optional(),
  }),
  changeable: ["from", "to", "rate", "skipLost", "compression"],
  build(
    flow,
    { from, to = `${flow.out}/rows`, start, live, skipLost, envelopes, minutes, rate, ...sink },
  ) {
    const text = (bytes: Uint8Array | null) => bytes && new TextDecoder().decode(bytes);
    const source = !from.startsWith("kafka:")
      ? fromJsonLines(from, Row, { follow: live })
      : fromKafka(from, Row, {
        start: start === undefined || start === "latest" || start === "committed"
          ? start
          : new Date(Number(start)),
        until: live ? undefined : "end",
        skipLost,
        parse: envelopes
          ? ({ offset, timestamp, key, value, headers }) => ({
            n: offset,
            at: timestamp,
            key: text(key),
            value: text(value),
            headers: headers.map(([name, value]) => [name, text(value)]),
          })
          : undefined,
      });
    const timed = minutes
      ? { time: (row: { at?: number }) => row.at!, lateness: 0, idleAfter: "2s" as const }
      : {};
    const rows = flow.read("in", source, { rate, ...timed });
    rows.rejected.write("rejected", toJsonLines(`${flow.out}/rejected`));
    const files = () => toJsonLines(to, { rollAfter: live ? 0 : undefined });
    if (minutes) {
      rows.keyBy(() => "all").window(tumbling("1m")).aggregate("minutes", { n: count() }).write(
        "out",
        files(),
      );
    } else if (to.startsWith("kafka:")) {
      const key = (row: { n: number }) => row.n % 7 === 0 ? null : `clé ${row.n % 50}`;
      rows.write(
        "out",
        toKafka(to, {
          ...sink,
          key,
          headers: ({ n }) => ({ n: `${n}` }),
          create: { partitions: 3 },
        }),
      );
    } else {
      rows.write("out", files());
    }
  },
});

export default pacedByCheckpoints(job);
