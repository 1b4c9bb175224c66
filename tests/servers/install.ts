/**
 * Fetches servers into the user's cache folder.
 *
 * @module
 */
import { hash } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { WeirError } from "@weir/flow";

const CACHE = join(Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache"), "weir", "services");
const DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0";
const JDK = "a JDK 17";
const PACKAGES: Record<string, string> = { java: JDK, javac: JDK, mvn: "Maven" };

/** Runs a program to its end, and gives what it printed. */
export async function runTool(command: string, args: string[], cwd?: string): Promise<string> {
  const output = await Promise.try(() =>
    new Deno.Command(command, { args, cwd, stdin: "null" }).output()
  )
    .catch((cause) => {
      if (!(cause instanceof Deno.errors.NotFound)) throw cause;
      throw new WeirError(`Cannot find ${command}. Install ${PACKAGES[command] ?? "it"}`, {
        cause,
      });
    });
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  if (output.success) return stdout!;
  throw new Error(`${command} failed:\n${(stdout! + stderr).slice(-3000)}`);
}

function isOnPath(command: string): Promise<boolean> {
  return runTool("sh", ["-c", 'command -v "$0"', command]).then(() => true, () => false);
}

/** A folder of the cache, which `fill` makes on first use. It is there whole or not at all. */
export async function cached(
  name: string,
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const folder = join(CACHE, name), draft = `${folder}.draft`;
  mkdirSync(CACHE, { recursive: true });
  using lock = Deno.openSync(`${folder}.lock`, { create: true, write: true });
  await lock.lock(true);
  if (existsSync(folder)) return folder;
  console.error(`Fetching ${name}...`);
  rmSync(draft, { recursive: true, force: true });
  await fill(draft);
  renameSync(draft, folder);
  return folder;
}

/** The folder with the jars of some `group:artifact:version`, and all that they need. */
export async function jarsOf(name: string, artifacts: readonly string[]): Promise<string> {
  const dependencies = artifacts.map((each) => {
    const [group, artifact, version] = each.split(":");
    return `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId>` +
      `<version>${version}</version></dependency>`;
  });
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>weir</groupId>
    <artifactId>${name}</artifactId><version>1</version>
    <dependencies>${dependencies.join("")}</dependencies></project>`;
  const folder = await cached(`${name}-${hash("sha256", pom, "hex").slice(0, 8)}`, (draft) => {
    mkdirSync(draft);
    Deno.writeTextFileSync(join(draft, "pom.xml"), pom);
    const goal = `${DEPENDENCY_PLUGIN}:copy-dependencies`;
    const options = ["-DincludeScope=runtime", "-DoutputDirectory=jars"];
    return runTool("mvn", ["--batch-mode", "--quiet", goal, ...options], draft);
  });
  return join(folder, "jars");
}

/** The folder into which the `tar.gz` of some `group:artifact:version` on Maven is unpacked. */
export function archiveOf(artifact: string, classifier: string): Promise<string> {
  const [, name, version] = artifact.split(":"),
    archive = `${name}-${version}-${classifier}.tar.gz`;
  return cached(`${name}-${version}`, async (draft) => {
    mkdirSync(draft);
    const options = [`-Dartifact=${artifact}:tar.gz:${classifier}`, "-DoutputDirectory=."];
    await runTool(
      "mvn",
      ["--batch-mode", "--quiet", `${DEPENDENCY_PLUGIN}:copy`, ...options],
      draft,
    );
    await runTool("tar", ["xzf", archive], draft);
    rmSync(join(draft, archive));
  });
}

/** A program on the PATH, or else from its package on conda-forge. */
export async function condaProgram(
  command: string,
  name: string,
  version: string,
): Promise<string> {
  if (await isOnPath(command)) return command;
  return join(await condaFolder(command, { [name]: version }), "bin", command);
}

/** The folder in which some packages from conda-forge are installed, for the sake of `wanted`. */
export function condaFolder(wanted: string, versions: Record<string, string>): Promise<string> {
  const packages = Object.entries(versions);
  return cached(packages.flat().join("-"), async (draft) => {
    if (!await isOnPath("micromamba")) {
      throw new WeirError(`Cannot find ${wanted}. Put it on the PATH, or micromamba to fetch it`);
    }
    const from = ["--channel", "conda-forge", ...packages.map((each) => each.join("="))];
    await runTool("micromamba", ["create", "--yes", "--prefix", draft, ...from]);
  });
}
