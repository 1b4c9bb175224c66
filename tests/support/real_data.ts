import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

/** Real tweets and reference scores, which are too large, and not ours, to keep in the project. */
const FOLDER = fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** The path of a real data file, or `undefined` on a machine without it. */
export function realData(name: string): string | undefined {
  try {
    const path = join(Deno.env.get("WEIR_TEST_DATA") ?? FOLDER, name);
    Deno.statSync(path);
    return path;
  } catch {
    return undefined;
  }
}

/** Declares a test that needs a real data file. Without the file, its name says why it is skipped. */
export function realDataTest(
  title: string,
  name: string,
  test: (path: string) => void | Promise<void>,
): void {
  const path = realData(name);
  const skipped = `${title} (skipped: no ${name} in the folder that WEIR_TEST_DATA names)`;
  Deno.test({ name: path ? title : skipped, ignore: !path, fn: () => test(path!) });
}

export function linesOf(path: string): string[] {
  const bytes = Deno.readFileSync(path);
  const text = new TextDecoder().decode(path.endsWith(".gz") ? gunzipSync(bytes) : bytes);
  return text.trimEnd().split("\n");
}
