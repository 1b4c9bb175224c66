import { WeirError } from "@weir/flow";
import { quoted, reasonOf } from "../common/messages.ts";

/** Options of {@linkcode modelServer}. */
export interface ModelServerOptions {
  /** Sent as a bearer token. */
  token?: string;
  /** What the model's `LABEL_0`, `LABEL_1` and so on mean, such as `negative` and `positive`. */
  labels?: readonly string[];
}

interface Guess {
  label: string;
  score: number;
}

const LEANINGS: readonly [RegExp, number][] = [
  [/^((very )?positive|pos|bullish|[45] stars)$/, 1],
  [/^((very )?negative|neg|bearish|[12] stars?)$/, -1],
  [/^(neutral|neu|mixed|3 stars)$/, 0],
];
/** More than a sentiment model has, so that the server tells all. */
const MOST_LABELS = 10;

/**
 * Makes a function for `mapAsync` that has a server score a list of texts, in the format of Hugging
 * Face's text-classification endpoints. A score is the chance of positive less that of negative.
 *
 * ```ts
 * import type { Stream } from "@weir/flow";
 * import { modelServer } from "@weir/flow/scorers";
 *
 * const scoresOf = (texts: Stream<string>) =>
 *   texts.mapAsync("scores", modelServer("http://localhost:8080"), { batch: { size: 32 } });
 * ```
 */
export function modelServer(
  address: string,
  { token, labels }: ModelServerOptions = {},
): (texts: readonly string[], signal?: AbortSignal) => Promise<number[]> {
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new WeirError("A model server's address must be like http://localhost:8080");
  }
  const server = `The model server at ${url.host}`;
  const headers = {
    "content-type": "application/json",
    ...token && { authorization: `Bearer ${token}` },
  };
  const leaningOf = (label: string): number => {
    const meant = labels?.[Number(/^LABEL_(\d+)$/i.exec(label)?.[1])] ?? label;
    const found = LEANINGS.find(([names]) => names.test(meant.toLowerCase().replaceAll("_", " ")));
    if (found) return found[1];
    throw new WeirError(
      `${server} gives the label ${quoted(meant)}. Use a sentiment model, and say what numbered ` +
        "labels mean, as in --scorer-labels negative,neutral,positive",
    );
  };
  return async (texts, signal) => {
    const inputs = texts.map((text) => text.toWellFormed());
    const body = JSON.stringify({ inputs, parameters: { top_k: MOST_LABELS, truncation: true } });
    const reply = await post(server, url, { headers, body, signal });
    const guesses = guessesIn(reply, texts.length);
    if (!guesses) {
      throw new WeirError(
        `${server} must give each of ${texts.length} texts a list of {label, score}, but gave ` +
          `${quoted(reply)}. Check that it is a text-classification endpoint`,
      );
    }
    return guesses.map((all) => {
      const score = all.reduce((sum, { label, score }) => sum + leaningOf(label) * score, 0);
      // Further digits depend on which texts shared a batch.
      return Math.round(score * 1e4) / 1e4 + 0;
    });
  };
}

async function post(server: string, url: URL, init: RequestInit): Promise<string> {
  let status: number, text: string;
  try {
    // The token and the texts are for this host alone.
    const response = await fetch(url, { ...init, method: "POST", redirect: "manual" });
    [status, text] = [response.status, await response.text()];
  } catch (error) {
    // The address may hold a secret.
    const reason = reasonOf((error as Error).cause ?? error).split(": ").at(-1);
    throw new WeirError(`${server} doesn't answer: ${reason}. Check that it runs`, { retry: true });
  }
  if (status === 200) return text;
  const retry = status >= 500 || status === 408 || status === 429;
  const fix = status === 401 || status === 403 ? "the token" : retry ? "its log" : "the address";
  throw new WeirError(`${server} answered ${status}: ${quoted(text)}. Check ${fix}`, { retry });
}

/** Servers that tell only each text's likeliest label leave out a level, or wrap all in one. */
function guessesIn(text: string, count: number): Guess[][] | undefined {
  let reply: unknown;
  try {
    reply = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (!Array.isArray(reply)) return undefined;
  const items: unknown[] = count === 1 ? [reply.flat()] : reply.length === 1 ? reply.flat() : reply;
  const lists = items.map((item) => [item].flat() as Guess[]);
  const isGuess = (each: Guess): boolean =>
    typeof each?.label === "string" && typeof each.score === "number" && each.score >= 0 &&
    each.score <= 1;
  const fits = lists.length === count && lists.every((all) => all.length > 0 && all.every(isGuess));
  return fits ? lists : undefined;
}
