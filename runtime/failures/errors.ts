import { withoutLogin, withoutPasswords } from "./secrets.ts";

/** Options of a {@linkcode WeirError}. */
export interface WeirErrorOptions extends ErrorOptions {
  /** Whether restarting from the last checkpoint could help. Defaults to `false`. */
  retry?: boolean;
}

/** A failure whose message is all that a user needs: one line with the cause and the fix. */
export class WeirError extends Error {
  /** Always `WeirError`. */
  override readonly name: string = "WeirError";
  /** Whether restarting from the last checkpoint could help. */
  readonly retry: boolean;

  /** Logins in addresses are taken out of the message. */
  constructor(message: string, options: WeirErrorOptions = {}) {
    super(withoutPasswords(message), options);
    this.retry = options.retry ?? false;
  }
}

/** The local store for state has failed. That is no step's fault, and no record's. */
export class StateDiskError extends WeirError {}

/** What a step was working on when it threw. */
export type Subject = { record: unknown; origin: number } | { doing: string };

/** An exception out of a step. The worker, which knows the inputs' names, words the message. */
export class StepFailure extends Error {
  constructor(readonly step: string, readonly subject: Subject, cause: unknown) {
    super(`Step "${step}" failed: ${messageOf(cause)}`, { cause });
  }
}

/** Blames a step for an error, unless a step further down the chain already took the blame. */
export function blame(step: string, subject: Subject, error: unknown): StepFailure {
  return error instanceof StepFailure ? error : new StepFailure(step, subject, error);
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const PREVIEW_LENGTH = 200;

/** A value on one short line, for a message. */
export function preview(value: unknown): string {
  const text = typeof value === "string"
    ? JSON.stringify(withoutLogin(value).slice(0, PREVIEW_LENGTH))
    : Deno.inspect(value, { breakLength: Infinity, compact: true, depth: 3, iterableLimit: 10 });
  return text.length > PREVIEW_LENGTH ? `${text.slice(0, PREVIEW_LENGTH)}…` : text;
}

/** Gives the value back if it is in range. `what` names it in the error. */
export function wholeNumber(what: string, value: number, least: number, most = Infinity): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `${least} or more` : `from ${least} to ${most}`;
  throw new WeirError(`${what} cannot be ${preview(value)}: expected a whole number, ${range}`);
}

/** Gives the value back if it is one of the choices. `what` names it in the error. */
export function oneOf<const C extends string>(
  what: string,
  value: string,
  choices: readonly C[],
): C {
  if (choices.includes(value as C)) return value as C;
  throw new WeirError(`${what} cannot be ${preview(value)}. Use ${choices.join(", ")}`);
}

export const TOO_MANY_FILES =
  "too many files are open. Raise the limit with ulimit -n, or pass fewer --workers";

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: "it does not exist. Check the path",
  EACCES: "permission was denied. Change its permissions or choose another path",
  EPERM: "permission was denied. Change its permissions or choose another path",
  EROFS: "the file system is read-only. Choose another path",
  ENOTDIR: "part of the path is a file, not a folder. Choose another path",
  EEXIST: "a file of that name is in the way. Choose another path",
  EISDIR: "it is a folder, not a file. Choose another path",
  ENOSPC: "the disk is full. Free some space and run the same command again",
  EMFILE: TOO_MANY_FILES,
  EDQUOT: "the disk quota is used up. Free some space and run the same command again",
};

/** Words a file system error, such as `Cannot read a.csv: it does not exist. Check the path`. */
export function fileError(action: string, path: string, cause: unknown): WeirError {
  if (cause instanceof WeirError) return cause;
  const problem = FILE_PROBLEMS[(cause as { code?: string } | null)?.code ?? ""];
  return new WeirError(`Cannot ${action} ${path}: ${problem ?? messageOf(cause)}`, {
    cause,
    retry: problem === undefined,
  });
}

/** The error for a step that hangs. It may wake up and write, so the run can't start again. */
export function hangError(step: string | undefined, timeout: string): WeirError {
  return new WeirError(
    `${step === undefined ? "A worker" : `Step "${step}"`} has got nowhere for ${timeout}. Look ` +
      "for an endless loop or a promise that never settles, or raise --step-timeout",
  );
}
