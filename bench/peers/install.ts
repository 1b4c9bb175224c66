/**
 * Installs the peers in the user's cache folder. With nothing new to fetch, it takes seconds.
 *
 * @module
 */
import { cpSync, existsSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "./process.ts";

const CACHE = join(Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "weir", "peers");

export const PYTHON_SOURCES: string = fileURLToPath(import.meta.resolve("./python"));

/** Builds the Flink programs, and gives their class path. */
export async function installFlink(): Promise<string> {
  const cwd = join(CACHE, "flink");
  rmSync(cwd, { recursive: true, force: true });
  cpSync(fileURLToPath(import.meta.resolve("./flink")), cwd, { recursive: true });
  const goals = ["compile", "dependency:build-classpath", "-Dmdep.outputFile=jars.txt"];
  await run("mvn", ["--batch-mode", "--quiet", ...goals], { cwd });
  return join(cwd, "target", "classes") + delimiter + Deno.readTextFileSync(join(cwd, "jars.txt"));
}

/** Installs Spark and Bytewax in an environment of their own, and gives its interpreter. */
export async function installPython(): Promise<string> {
  const environment = join(CACHE, "python"), python = join(environment, "bin", "python");
  if (!existsSync(join(environment, "bin", "pip"))) {
    // Bytewax has no build for later versions.
    const base = await run("python3.11", ["--version"]).then(() => "python3.11", () => "python3");
    await run(base, ["-m", "venv", "--clear", environment]);
  }
  await run(python, ["-m", "pip", "install", "-q", "-r", join(PYTHON_SOURCES, "requirements.txt")]);
  return python;
}
