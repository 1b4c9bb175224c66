import type { Source } from "@weir/flow";
import { fromFiles } from "@weir/flow/files";
import { fromArray } from "@weir/flow/streams";
import { names } from "../common/fields.ts";
import { shortName } from "./posts.ts";

export interface Region {
  lang: string;
  region: string;
}

/** Where most of each language's tweets come from. `in` and `iw` are Twitter's older codes. */
const USUAL = {
  "North America": "en",
  "Latin America": "es pt ht",
  "Europe": "bg ca cs cy da de el et eu fi fr hu is it lt lv nb nl no pl ro ru sk sl sr sv uk",
  "Middle East": "ar ckb fa he iw tr",
  "Asia": "bn gu hi id in ja km kn ko lo ml mr ms my ne or pa ps si ta te th tl ur vi zh",
  "Africa": "af am ha so sw yo zu",
};

/** A tag's language alone: `pt-BR` is `pt`. */
export function languageOf(tag: string | null): string | undefined {
  return tag?.trim().toLowerCase().split(/[-_]/)[0];
}

/** The regions in a user's file, or else the usual ones. */
export function regionsIn(path: string | undefined): Source<Region> {
  if (path === undefined) {
    return fromArray(
      Object.entries(USUAL).flatMap(([region, all]) =>
        all.split(" ").map((lang) => ({ lang, region }))
      ),
    );
  }
  const fields = {
    lang: { required: true, names: names("language code, code, language") },
    region: { required: true },
  };
  return fromFiles(path, (row): Region => {
    const given = row as Region,
      lang = given.lang.trim().toLowerCase(),
      region = shortName(given.region);
    if (region === undefined) throw new Error("region is missing");
    if (lang && languageOf(lang) === lang) return { lang, region };
    throw new Error(
      `lang must be a language alone, such as pt, but is ${JSON.stringify(given.lang)}`,
    );
  }, { fields, columnsFlag: false });
}
