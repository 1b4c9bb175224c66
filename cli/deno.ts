/**
 * Starts Deno itself, where this process may.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The configuration that this process was started again with. */
export const CONFIG_VARIABLE = "WEIR_PROJECT_CONFIG";

/** Weir's own configuration. An npm package has none. */
export function ownConfig(): string | undefined {
  const path = import.meta.url.startsWith("file:") &&
    fileURLToPath(new URL("../deno.json", import.meta.url));
  return path && existsSync(path) ? path : undefined;
}

export function mayStartDeno(): boolean {
  return !Deno.build.standalone &&
    Deno.permissions.querySync({ name: "run", command: Deno.execPath() }).state === "granted";
}

/** Runs one of Deno's commands to its end. */
export async function deno(
  args: string[],
  cwd?: string,
): Promise<{ success: boolean; stdout: string; stderr: string }> {
  const options = { args, cwd, env: { NO_COLOR: "1" }, stdin: "null" } as const;
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
  const decoder = new TextDecoder();
  return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}
