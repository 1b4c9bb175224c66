import { crc32, gunzipSync } from "node:zlib";
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import modelLabels from "./model_labels.txt" with { type: "text" };

export const LABELS = ["bullish", "bearish", "neutral"] as const;

export interface Example {
  text: string;
  /** Its index in {@linkcode LABELS}, or -1 for an extra post that has no label. */
  label: number;
  /** An extra post is one that no person labelled. Its label, if any, is a language model's. */
  source: "news" | "posts" | "extra";
}

/** A checksum of a text's first eight words, which its retweets and reposts share. */
export function openingOf(text: string): number {
  const words = text.toLowerCase().replace(/^rt |https?:\S+|[@$]\w+/g, "").match(/[a-z]+/g) ?? [];
  return crc32(words.slice(0, 8).join(" "));
}

/** The jobs decode these before they score a text. */
function decoded(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

function labelNamed(name: string | undefined): number {
  return LABELS.findIndex((each) => each === name);
}

/** Reads a CSV file with the columns `text` and `label`. */
export function labelledIn(path: string, source: "news" | "posts"): Example[] {
  const options = { header: true, skipEmptyLines: true };
  const rows = Papa.parse<Record<string, string>>(Deno.readTextFileSync(path), options).data;
  return rows.map((row, index) => {
    const label = labelNamed(row.label);
    if (label < 0 || row.text === undefined) {
      throw new Error(
        `Row ${index + 1} of ${path} needs a text, and a label of ${LABELS.join(", ")}`,
      );
    }
    return { text: decoded(row.text), label, source };
  });
}

/**
 * Reads JSON lines with a `text`, and gives them the stored model labels. It leaves out posts that
 * open as an earlier or a labelled one does, which would give away a text that is held out.
 */
export function extraIn(path: string, labelled: readonly Example[]): Example[] {
  const labels = new Map(
    modelLabels.trim().split("\n").flatMap((line) => {
      const [name, ...openings] = line.split(" ");
      return openings.map((opening) => [parseInt(opening, 16), labelNamed(name)] as const);
    }),
  );
  const seen = new Set(labelled.map(({ text }) => openingOf(text)));
  const bytes = Deno.readFileSync(path);
  const lines = new TextDecoder().decode(path.endsWith(".gz") ? gunzipSync(bytes) : bytes);
  return lines.split("\n").flatMap((line, index): Example[] => {
    if (line.trim() === "") return [];
    const text = textIn(line);
    if (text === undefined) throw new Error(`Line ${index + 1} of ${path} needs JSON with a text`);
    const opening = openingOf(text);
    if (seen.has(opening)) return [];
    seen.add(opening);
    return [{ text, label: labels.get(opening) ?? -1, source: "extra" }];
  });
}

function textIn(line: string): string | undefined {
  try {
    return decoded(JSON.parse(line).text);
  } catch {
    return undefined;
  }
}
