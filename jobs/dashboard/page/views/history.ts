import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { HistoryReply, SymbolMood } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { ALL_ROWS } from "../limits.ts";
import { moodColumns, span, symbolLinks, written } from "../market.ts";
import { lackOf } from "../missing.ts";
import { periodBar, pickedPeriod } from "./period_bar.ts";
import type { ViewProps } from "./view.ts";

export function History(props: ViewProps): Children {
  const { route, status } = props, { period, at } = pickedPeriod(props);
  const asked = useReply<HistoryReply>(
    "history",
    { period, at: written(at), limit: ALL_ROWS },
    500,
  );
  const ranking = ({ symbols, range }: HistoryReply): Children =>
    symbols.length === 0
      ? notice(`No symbol was mentioned in this ${period}.`)
      : table<SymbolMood>(symbols, {
        label: "Top symbols",
        noun: "symbol",
        key: (row) => row.symbol,
        route,
        columns: [symbolLinks(() => ({ period, at: range!.from })), ...moodColumns(symbols)],
      });
  const about = asked.reply?.range && span(asked.reply.range);
  return [
    periodBar("History", props, asked.reply),
    panel(
      { title: "Top symbols", id: "history", about },
      lackOf(status, "tweets") ?? shown(asked, ranking),
    ),
  ];
}
