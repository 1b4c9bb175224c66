/**
 * One WebSocket connection, read only as fast as it is asked to be.
 *
 * Deno's own WebSocket can't stop reading, can't ping, and hides why a server refused it. So this
 * uses `ws`.
 *
 * @module
 */
// @ts-types="@types/ws"
import type { WebSocket } from "ws";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { isCertificateProblem } from "../common/address.ts";
import { NoAnswer } from "../common/calls.ts";
import { Trouble } from "../common/http.ts";
import { jsonOf, parseJson } from "../common/json.ts";
import { tlsSocket } from "./tls.ts";

/** A connection to a server. When it breaks, its calls throw, and the source makes a new one. */
export interface WebSocketConnection {
  /** Connects, with these parameters added to the address. Call it first. */
  open(query?: Record<string, string>): Promise<void>;
  /** Sends a string as it is, and anything else as JSON. */
  send(message: unknown): void;
  /**
   * Waits for the next messages, parsed as JSON. Those that aren't JSON are rejected. It gives none
   * when the server has sent nothing for a tenth of the timeout, and then answers a ping.
   */
  receive(): Promise<unknown[]>;
  /** Whether the last `receive` found the server alive, with nothing to send. */
  readonly quiet: boolean;
}

export interface Target {
  /** What messages call the server. */
  title: string;
  url: URL;
  headers?: Record<string, string>;
  /** Milliseconds without a sign of life. */
  timeout?: number;
  /** What must not be shown, even if the server repeats it. */
  secrets?: readonly string[];
}

/** The server answered with an HTTP status that trying again won't change. */
export class Refused extends WeirError {
  constructor(title: string, readonly status: number, readonly said: string) {
    super(
      `${title} refused the connection with status ${status}${said && `: ${said}`}. ` +
        `Check the ${status === 401 || status === 403 ? "login" : "address"}`,
    );
  }
}

export const TIMEOUT_MILLISECONDS = 20_000;
/** With this much unread, the socket is left alone, so that TCP slows the server. */
const QUEUE = { bytes: 1 << 20, messages: 10_000 };
const LARGEST_MESSAGE_BYTES = 16 << 20;
const SHOWN_CHARACTERS = 300;

export function hidden(text: string, secrets: readonly string[] = []): string {
  return secrets.reduce((rest, secret) => secret ? rest.replaceAll(secret, "***") : rest, text);
}

/** A server's words, fit for one line of a message. */
export function quoted(text: unknown, secrets?: readonly string[]): string {
  return hidden(String(text), secrets).replace(/[\s\p{Cc}]+/gu, " ").slice(0, SHOWN_CHARACTERS)
    .trim().replace(/\.$/, "");
}

export class Connection implements WebSocketConnection, Disposable {
  /** The messages that were not JSON, for the source to take and reject. */
  readonly garbled: { reason: string; raw: string }[] = [];
  quiet = false;
  readonly #target: Target;
  readonly #context: Pick<ReadContext, "clock" | "signal" | "batchSize">;
  #socket: WebSocket | undefined;
  #queue: string[] = [];
  #queued = 0;
  #ponged = false;
  #failure: Error | undefined;
  #wake: (() => void) | undefined;
  readonly #abort = (): void => this[Symbol.dispose]();

  constructor(target: Target, context: Pick<ReadContext, "clock" | "signal" | "batchSize">) {
    this.#target = target;
    this.#context = context;
    context.signal.addEventListener("abort", this.#abort);
  }

  async open(query: Record<string, string> = {}): Promise<void> {
    await this.openAt(this.#target.url, query);
  }

  /** After a refusal, it may be called again. */
  async openAt(address: URL, query: Record<string, string>): Promise<void> {
    // @ts-types="@types/ws"
    const { WebSocket } = await import("ws");
    this.#context.signal.throwIfAborted();
    const url = new URL(address), { headers, timeout = TIMEOUT_MILLISECONDS } = this.#target;
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    this.#socket?.terminate();
    [this.#failure, this.#queue, this.#queued] = [undefined, [], 0];
    const socket = this.#socket = new WebSocket(url, {
      headers: { "user-agent": "weir", ...headers },
      maxPayload: LARGEST_MESSAGE_BYTES,
      perMessageDeflate: false,
      ...url.protocol === "wss:" && { createConnection: () => tlsSocket(url) as Socket },
    });
    this.#listen(socket);
    let opened = false;
    socket.once("open", () => (opened = true, this.#wake?.()));
    if (!await this.#until(() => opened, timeout)) throw silent(timeout);
  }

  send(message: unknown): void {
    // A socket that has closed meanwhile is noticed by the next `receive`.
    this.#opened().send(typeof message === "string" ? message : jsonOf(message), () => {});
  }

  async receive(): Promise<unknown[]> {
    const socket = this.#opened(), { timeout = TIMEOUT_MILLISECONDS, secrets } = this.#target;
    if (!await this.#until(() => this.#queue.length > 0, timeout / 10)) {
      this.#ponged = false;
      socket.ping(undefined, undefined, () => {});
      const alive = (): boolean => this.#queue.length > 0 || this.#ponged;
      if (!await this.#until(alive, timeout * 0.9)) throw silent(timeout);
    }
    const texts = this.#queue.splice(0, this.#context.batchSize), messages: unknown[] = [];
    this.quiet = texts.length === 0;
    for (const text of texts) {
      this.#queued -= text.length;
      try {
        messages.push(parseJson(text));
      } catch {
        this.garbled.push({ reason: "it is not JSON", raw: hidden(text, secrets) });
      }
    }
    if (socket.isPaused && !this.#full) socket.resume();
    return messages;
  }

  [Symbol.dispose](): void {
    this.#context.signal.removeEventListener("abort", this.#abort);
    this.#queue = [];
    this.#fail(new Trouble("unreachable", "the connection was closed"));
    this.#socket?.terminate();
  }

  get #full(): boolean {
    return this.#queued >= QUEUE.bytes || this.#queue.length >= QUEUE.messages;
  }

  #opened(): WebSocket {
    if (this.#socket) return this.#socket;
    throw new WeirError("A WebSocket source's follow must await connection.open() first");
  }

  #listen(socket: WebSocket): void {
    const { title, secrets } = this.#target;
    const fail = (error: Error): void => void (socket === this.#socket && this.#fail(error));
    socket.on("message", (data) => {
      if (socket !== this.#socket) return;
      const text = String(data);
      this.#queue.push(text);
      this.#queued += text.length;
      if (this.#full) socket.pause();
      this.#wake?.();
    });
    socket.on("pong", () => (this.#ponged = true, this.#wake?.()));
    socket.on("close", (code, reason) => {
      const why = quoted(reason, secrets) || `code ${code}`;
      fail(new Trouble("unreachable", `the connection was closed (${why})`));
    });
    socket.on("error", (error) => {
      const why = quoted(messageOf(error), secrets);
      fail(
        isCertificateProblem(why)
          ? new WeirError(`Cannot trust ${title}: ${why}. Name its authority's file in DENO_CERT`)
          : new Trouble("unreachable", why),
      );
    });
    socket.on("unexpected-response", async (_, response) => {
      const status = response.statusCode ?? 0, said = quoted(await startOf(response), secrets);
      const passes = status >= 500 || status === 408 || status === 429;
      fail(passes ? new Trouble("busy", `status ${status}`) : new Refused(title, status, said));
    });
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#wake?.();
  }

  /** Whether it came true in time. What arrived before a failure is still read. */
  async #until(done: () => boolean, milliseconds: number): Promise<boolean> {
    if (done()) return true;
    let late = false;
    const cancel = this.#context.clock.after(milliseconds, () => (late = true, this.#wake?.()));
    try {
      while (!done()) {
        if (this.#failure) throw this.#failure;
        if (late) return false;
        await new Promise<void>((resolve) => this.#wake = resolve);
      }
      return true;
    } finally {
      cancel();
    }
  }
}

export function silent(milliseconds: number): Trouble {
  return new Trouble("unreachable", new NoAnswer(milliseconds).message);
}

async function startOf(response: IncomingMessage): Promise<string> {
  let text = "";
  try {
    for await (const chunk of response) if ((text += chunk).length > 10 * SHOWN_CHARACTERS) break;
  } catch {
    // The status says enough.
  }
  return text;
}
