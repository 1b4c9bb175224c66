/**
 * `--profiles`: each company's name and sector.
 *
 * @module
 */
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { type ConnectorContext, WeirError, z } from "@weir/flow";
import { type Field, fromFiles } from "@weir/flow/files";
import { names } from "../common/fields.ts";
import { shownPlace } from "../common/places.ts";
import { batchesOf } from "./source_records.ts";
import { tickerOf } from "./symbols.ts";

export interface Profile {
  symbol: string;
  name: string | null;
  sector: string | null;
  aliases: string[];
}

/** A run stores the file's digest in place of its path, so the file may move but not change. */
export const PROFILES = z.string().min(1).transform((path) => ({
  path,
  toJSON(): string {
    try {
      return `a file with the digest ${hash("sha256", readFileSync(path), "hex").slice(0, 12)}`;
    } catch {
      // It is in S3, or several files. The run still compares the profiles that were read.
      return shownPlace(path);
    }
  },
}));

const FIELDS: Record<string, Field> = {
  ticker: { required: true, names: names("symbol") },
  company_name: { names: names("company, name, security") },
  sector: { names: names("gics sector") },
  aliases: { names: names("alias"), label: { pattern: /./ } },
};

function profileOf(row: unknown): Profile {
  const { ticker, company_name, sector, aliases } = row as Record<string, string | undefined>;
  const symbol = tickerOf(ticker ?? null);
  if (symbol === null) throw new Error("ticker is missing");
  return {
    symbol,
    name: company_name?.trim() || null,
    sector: sector?.trim() || null,
    aliases: (aliases ?? "").split(/[,;|]/).map((alias) => alias.trim()).filter(Boolean),
  };
}

/** One for each symbol, in their order. A bad row is an error, as it would skew a sector unseen. */
export async function readProfiles(
  path: string,
  { matchNames = false }: { matchNames?: boolean },
  context: ConnectorContext,
): Promise<Profile[]> {
  const source = fromFiles(path, profileOf, { fields: FIELDS, columnsFlag: false });
  const bySymbol = new Map<string, Profile>(), file = `--profiles ${shownPlace(path)}`;
  for await (const { records, rejected: [bad] = [] } of batchesOf(source, context)) {
    if (bad) throw new WeirError(`${file}, line ${bad.position}: ${bad.reason}. Mend or remove it`);
    for (const profile of records) {
      const first = bySymbol.getOrInsert(profile.symbol, profile);
      if (JSON.stringify(first) === JSON.stringify(profile)) continue;
      throw new WeirError(`${file} has two different rows for ${profile.symbol}. Remove one`);
    }
  }
  const profiles = [...bySymbol.values()].sort((a, b) => a.symbol < b.symbol ? -1 : 1);
  if (matchNames && !profiles.some(({ name, aliases }) => name || aliases.length > 0)) {
    throw new WeirError(`${file} has no names to match. Add a column company_name or aliases`);
  }
  if (!matchNames && !profiles.some(({ sector }) => sector)) {
    throw new WeirError(`${file} has no sectors. Add a column sector`);
  }
  return profiles;
}
