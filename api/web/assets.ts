/**
 * A page's files, straight from the source. Types are stripped from scripts as they are served.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { stripTypeScriptTypes } from "node:module";
import { extname, sep } from "node:path";
import { fileURLToPath } from "node:url";

export interface Asset {
  type: string;
  load(): Promise<string>;
}

const SCRIPT = "text/javascript; charset=utf-8";
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".ts": SCRIPT,
  ".js": SCRIPT,
};

/** Imports the text of a package's build for browsers. */
export type Library = () => Promise<{ default: string }>;

const IN_EVERY_PAGE: Record<string, Library> = {
  preact: () => import("preact", { with: { type: "text" } }),
  "preact/hooks": () => import("preact/hooks", { with: { type: "text" } }),
};

/** The files of a page's libraries, and the import map that leads to them. */
export function librariesOf(
  own: Record<string, Library> = {},
): { assets: [string, Asset][]; importMap: string } {
  const all = Object.entries({ ...IN_EVERY_PAGE, ...own });
  const imports = Object.fromEntries(all.map(([name]) => [name, `./assets/${name}.js`]));
  return {
    assets: all.map(([name, library]) => [
      `${name}.js`,
      { type: SCRIPT, load: async () => (await library()).default },
    ]),
    importMap: JSON.stringify({ imports }),
  };
}

/** The files of a folder such as `api/web/page`, by their path in the project. No other is ever read. */
export function assetsIn(folder: string): [string, Asset][] {
  const path = fileURLToPath(new URL(`../../${folder}`, import.meta.url));
  const names = readdirSync(path, { recursive: true, encoding: "utf8" });
  return names.filter((name) => extname(name) in TYPES && !name.endsWith(".d.ts")).map((name) => {
    const load = async (): Promise<string> => {
      const text = await Deno.readTextFile(`${path}/${name}`);
      return name.endsWith(".ts") ? stripTypeScriptTypes(text) : text;
    };
    // In the npm package, a module that the server uses too is compiled already.
    return [`${folder}/${name.replaceAll(sep, "/").replace(/\.js$/, ".ts")}`, {
      type: TYPES[extname(name)]!,
      load,
    }];
  });
}
