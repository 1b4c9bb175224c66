import { hash } from "node:crypto";
import { type Source, timeParser } from "@weir/flow";
import { files } from "@weir/flow/files";
import { fieldsOf, invalid, optionalText, timeField } from "./fields.ts";
import { tickerOf } from "./symbols.ts";

export interface Tweet {
  id: string;
  /** Epoch milliseconds. */
  created_at: number;
  text: string;
  user_id: string | null;
  lang: string | null;
  source: string | null;
  /** From a ticker column, if the file has one. */
  ticker?: string | null;
}

const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };

export function tweetFiles(paths: readonly string[], zone: string, read = tweetOf): Source<Tweet> {
  const parse = timeParser({ zone });
  return files(paths, (row) => read(row, parse), {
    headings: { id: [], user_id: [], lang: [], source: [], ticker: ["symbol"] },
    required: ["created_at", "text"],
    quickTime: { field: "created_at", parse },
  });
}

export function tweetOf(row: unknown, parseTime: (text: string) => number): Tweet {
  const fields = fieldsOf(row);
  if (typeof fields.text !== "string") throw invalid("text", fields.text, "text");
  const created_at = timeField("created_at", fields.created_at, parseTime);
  const text = fields.text.includes("&")
    ? fields.text.replace(/&(?:amp|lt|gt);/g, (entity) => ENTITIES[entity]!)
    : fields.text;
  const user_id = optionalText("user_id", fields.user_id);
  return {
    id: optionalText("id", fields.id_str ?? fields.id) ?? idOf(created_at, user_id, text),
    created_at,
    text,
    user_id,
    lang: optionalText("lang", fields.lang),
    source: optionalText("source", fields.source),
    ticker: tickerOf(optionalText("ticker", fields.ticker ?? fields.symbol)),
  };
}

/** It comes from the content, so it survives sorting the file, and `--dedupe` finds repeats. */
function idOf(time: number, user: string | null, text: string): string {
  return hash("sha256", `${time}\n${user ?? ""}\n${text}`, "hex").slice(0, 20);
}
