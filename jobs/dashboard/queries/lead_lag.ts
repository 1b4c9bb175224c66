import type { TableReader } from "@weir/flow";
import { BATCH_SERVING } from "../../sentiment/serving.ts";
import { LAGS } from "../../sentiment/tables.ts";
import type { Evidence, LeadLagReply } from "../replies.ts";
import { MAX_SYMBOLS } from "./catalog.ts";
import { barLength } from "./correlations.ts";

/** The symbols whose sentiment is most surely linked to the next bar's return come first. */
export async function leadLag(
  store: TableReader,
  { offset, limit }: { offset: number; limit: number },
): Promise<LeadLagReply> {
  const rows = await Promise.all(
    LAGS.map((lag) => store.select(BATCH_SERVING.leadLag, { prefix: [lag], limit: MAX_SYMBOLS })),
  );
  const bySymbol = Map.groupBy(rows.flat(), (row) => row.symbol);
  const leads = rows[LAGS.indexOf(1)]!.sort((a, b) =>
    Number(b.evidence === "clear") - Number(a.evidence === "clear") ||
    (a.p_value ?? 1) - (b.p_value ?? 1) ||
    Math.abs(b.correlation ?? 0) - Math.abs(a.correlation ?? 0)
  );
  return {
    bar: await barLength(store, leads),
    total: leads.length,
    symbols: leads.slice(offset, offset + limit).map((lead) => {
      const { symbol, predictions, accuracy, accuracy_low, accuracy_high, baseline_accuracy } =
        lead;
      return {
        symbol,
        lags: bySymbol.get(symbol)!.map((row) => ({
          lag: row.lag,
          pairs: row.pairs,
          r: row.correlation,
          low: row.correlation_low,
          high: row.correlation_high,
          p: row.p_value,
          evidence: row.evidence as Evidence,
        })),
        predictions: predictions ?? 0,
        accuracy,
        accuracy_low,
        accuracy_high,
        baseline_accuracy,
      };
    }),
  };
}
