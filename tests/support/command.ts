import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Ended {
  code: number;
  signal: Deno.Signal | null;
  stdout: string;
  stderr: string;
}

export interface Running extends AsyncDisposable {
  pid: number;
  kill(signal: Deno.Signal): void;
  /** Resolves once standard error matches. */
  says(pattern: RegExp): Promise<void>;
  /** The address of a page, once it is announced. */
  address(page: "Dashboard" | "Monitor" | "Model"): Promise<string>;
  /** What it has printed there so far. */
  stderr(): string;
  ended: Promise<Ended>;
}

type Options = Pick<Deno.CommandOptions, "cwd" | "env"> & { input?: Uint8Array };

/** A process that exits early, as on a signal, must not leave its jobs running. */
const children = new Set<Deno.ChildProcess>();
addEventListener("unload", () => {
  for (const child of children) Promise.try(() => child.kill("SIGKILL")).catch(() => {});
});

export function start(command: string, args: string[], options: Options = {}): Running {
  // Most of the tests' jobs have no types.
  const env = { NO_COLOR: "1", WEIR_CHECK_TYPES: "false", ...options.env };
  const child = new Deno.Command(command, {
    ...options,
    env,
    args,
    stdin: options.input ? "piped" : "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  children.add(child);
  child.status.then(() => children.delete(child));
  // A command that fails early doesn't read it all.
  if (options.input) ReadableStream.from([options.input]).pipeTo(child.stdin).catch(() => {});
  let stderr = "", over = false;
  const ended = Promise.all([
    child.status,
    new Response(child.stdout).text(),
    child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(
      new WritableStream({ write: (text) => void (stderr += text) }),
    ),
  ]).then(([{ code, signal }, stdout]) => {
    over = true;
    return { code, signal, stdout, stderr };
  });
  return {
    kill: (signal) => child.kill(signal),
    says: (pattern) =>
      until(() => pattern.test(stderr) || over).finally(() => assert.match(stderr, pattern)),
    async address(page) {
      const line = new RegExp(`${page}: (http[^\\s"]+)`);
      await this.says(line);
      return line.exec(stderr)![1]!;
    },
    stderr: () => stderr,
    ended,
    pid: child.pid,
    async [Symbol.asyncDispose]() {
      if (!over) await Promise.try(() => child.kill("SIGKILL")).catch(() => {});
      await ended;
    },
  };
}

/** The command that stands for `weir`. */
export const WEIR = [
  ...[Deno.execPath(), "run", "-A", "-q"],
  ...["--config", `${ROOT}deno.json`, `${ROOT}cli/main.ts`],
];

/** Starts `weir` as a process of its own. */
export function startWeir(args: string[], options?: Options): Running {
  return start(WEIR[0]!, [...WEIR.slice(1), ...args], options);
}

export function weir(args: string[], options?: Options): Promise<Ended> {
  return startWeir(args, options).ended;
}

/** Runs `weir`, and asserts that it succeeds. A restart would hide a fault, so it counts as one. */
export async function succeeds(args: string[], options?: Options): Promise<Ended> {
  const ended = await weir(args, options);
  assert.equal(ended.code, 0, ended.stderr);
  assert.doesNotMatch(ended.stderr, /Restarting/);
  return ended;
}

/** Runs `weir`, and asserts that it fails with one line below those about its inputs, and so without a stack. */
export async function refuses(args: string[], message: RegExp, options?: Options): Promise<void> {
  const { code, stderr } = await weir(args, options);
  assert.match(stderr, message);
  assert.equal(stderr.replace(/^(Reading .*\n)*/, "").trimEnd().split("\n").length, 1, stderr);
  assert.equal(code, 1);
}

/** Waits for something that is bound to happen. The limit only keeps a broken test from hanging. */
export async function until(condition: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + 120_000;;) {
    const asked = Date.now();
    if (await condition()) return;
    assert.ok(Date.now() < deadline, `Gave up waiting for ${condition}`);
    // A costly question must leave the processor to the job that it is about.
    const pause = Math.min(10 + 4 * (Date.now() - asked), 300);
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** A job's stored manifest, if it has one. */
export function manifestOf(out: string, job = "sentiment") {
  try {
    return JSON.parse(Deno.readTextFileSync(`${out}/checkpoints/${job}/manifest.json`)).manifest;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}
