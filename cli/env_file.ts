import { parseEnv } from "node:util";
import { WeirError } from "@weir/flow";

/** Adds the variables of `.env` in the current folder. Those that are set already win. */
export function loadEnvFile(): void {
  let text: string;
  try {
    // Python's virtual environments are often folders of this name.
    if (!Deno.statSync(".env").isFile) return;
    text = Deno.readTextFileSync(".env");
  } catch (cause) {
    if (cause instanceof Deno.errors.NotFound) return;
    throw new WeirError("Cannot read .env. Change its permissions, or move it away", { cause });
  }
  for (const [name, value] of Object.entries(parseEnv(text.replace(/^\ufeff/, "")))) {
    if (value !== undefined && !Deno.env.has(name)) Deno.env.set(name, value);
  }
}
