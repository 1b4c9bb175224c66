import type { RunOptions } from "@weir/flow";
import { pack, unpack } from "../runtime/exchange/packing.ts";
import { compare, type Figures, measure } from "./measure.ts";
import { ENGINE, runApart } from "./run.ts";

const values = Array.from({ length: 1024 }, (_, i) => ({ key: i, time: 1e12 + i, value: i / 8 }));
const batch = {
  lent: false,
  values,
  times: values.map(({ time }) => time),
  origins: values.map(({ time }) => time),
};

compare("A packed batch over a cloned one", {
  of: measure(
    "exchange: pack, clone and unpack",
    { records: 1024 },
    () => void unpack(structuredClone(pack(batch))),
  ),
  over: measure("exchange: clone", { records: 1024 }, () => void structuredClone(batch)),
});

const RECORDS = 10_000_000;

function engine(name: string, options: Record<string, unknown>, run?: RunOptions): Figures {
  return measure(name, { records: RECORDS, runs: 1 }, async () => {
    await runApart(ENGINE, { ...run, options: { ...options, records: RECORDS } });
  });
}

compare("An exchange between 2 workers over none", {
  of: engine("exchange: 10 M events by key", { work: "exchange" }),
  over: engine("exchange: none", { work: "forward" }),
});

compare("Windows that overlap ten times over tumbling ones", {
  of: engine("windows: sliding", { work: "sliding" }),
  over: engine("windows: tumbling", { work: "tumbling" }),
});

const totals = { work: "totals", keys: 100_000 };
compare("A checkpoint of 100,000 keys each second over none", {
  of: engine("checkpoints: each second", totals, { checkpointInterval: "1s" }),
  over: engine("checkpoints: at the end only", totals, { checkpointInterval: "1h" }),
});
