import { Buffer } from "node:buffer";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { within } from "../calls.ts";
import type { Connected } from "./client.ts";

type Driver = typeof import("./client.ts");

export interface Listed {
  key: string;
  size: number;
  etag: string;
}

export interface Stored {
  bytes: Uint8Array;
  etag: string;
}

/** A server that takes a connection and says nothing is found out sooner than by a request's own limit. */
const FIRST_ANSWER_MILLISECONDS = 7000;

/** The objects of one bucket. Each call waits out the server's outages. */
export class Bucket {
  readonly name: string;
  readonly #context: ConnectorContext;
  /** The buckets that have answered on this thread, by client. */
  static readonly #reached = new WeakMap<object, Set<string>>();

  constructor(name: string, context: ConnectorContext) {
    this.name = name;
    this.#context = context;
  }

  urlOf(key: string): string {
    return `s3://${this.name}/${key}`.replace(/\/$/, "");
  }

  /** An object or a part of it. `undefined` if it is missing, or no longer has the given tag. */
  get(
    Key: string,
    part?: { start: number; end: number; etag?: string },
  ): Promise<Stored | undefined> {
    const range = part && { Range: `bytes=${part.start}-${part.end - 1}`, IfMatch: part.etag };
    return this.#call(Key, async ({ GetObjectCommand, statusOf }, { client }) => {
      try {
        const { Body, ETag, ContentLength } = await client.send(
          new GetObjectCommand({ Bucket: this.name, Key, ...range }),
        );
        const bytes = await Body!.transformToByteArray();
        if (bytes.length === (ContentLength ?? bytes.length)) return { bytes, etag: ETag! };
        throw Object.assign(new Error("the answer was cut short"), { code: "ECONNRESET" });
      } catch (error) {
        if ((error as Error).name === "NoSuchKey" || statusOf(error) === 412) return undefined;
        throw error;
      }
    });
  }

  /** Stores an object whole or not at all. */
  async put(Key: string, parts: readonly Uint8Array[]): Promise<void> {
    const Body = parts.length === 1 ? parts[0]! : Buffer.concat(parts);
    await this.#call(
      Key,
      ({ PutObjectCommand }, { client }) =>
        client.send(new PutObjectCommand({ Bucket: this.name, Key, Body })),
    );
  }

  /**
   * Stores an object if it still has the given tag, or without one if it doesn't exist. Gives its new
   * tag, or `undefined` if someone else came first. No other writer may ever store the same bytes.
   */
  async replace(
    Key: string,
    Body: Uint8Array,
    etag: string | undefined,
  ): Promise<string | undefined> {
    const condition = etag === undefined ? { IfNoneMatch: "*" } : { IfMatch: etag };
    const tag = await this.#call(Key, async ({ PutObjectCommand, statusOf }, { client }) => {
      try {
        return (await client.send(
          new PutObjectCommand({ Bucket: this.name, Key, Body, ...condition }),
        )).ETag;
      } catch (error) {
        if ((error as Error).name === "NoSuchKey" || statusOf(error) === 412) return undefined;
        throw error;
      }
    });
    if (tag) return tag;
    // A request that was repeated may have been refused for its own success.
    const stored = await this.get(Key);
    return stored && Buffer.compare(stored.bytes, Body) === 0 ? stored.etag : undefined;
  }

  async copy(from: string, Key: string): Promise<void> {
    const CopySource = `${this.name}/${from.split("/").map(encodeURIComponent).join("/")}`;
    await this.#call(
      Key,
      ({ CopyObjectCommand }, { client }) =>
        client.send(new CopyObjectCommand({ Bucket: this.name, Key, CopySource })),
    );
  }

  async delete(Key: string): Promise<void> {
    await this.#call(
      Key,
      ({ DeleteObjectCommand }, { client }) =>
        client.send(new DeleteObjectCommand({ Bucket: this.name, Key })),
    );
  }

  /** The objects whose keys start with a prefix. With `shallow`, those in folders give just the folders. */
  async list(
    Prefix: string,
    { shallow = false } = {},
  ): Promise<{ objects: Listed[]; folders: string[] }> {
    const objects: Listed[] = [], folders: string[] = [];
    let ContinuationToken: string | undefined;
    do {
      const request = {
        Bucket: this.name,
        Prefix,
        ContinuationToken,
        Delimiter: shallow ? "/" : undefined,
      };
      const page = await this.#call(
        Prefix,
        ({ ListObjectsV2Command }, { client }) => client.send(new ListObjectsV2Command(request)),
      );
      for (const { Key, Size, ETag } of page.Contents ?? []) {
        // Consoles show a folder by an empty object of its name.
        if (!Key!.endsWith("/")) objects.push({ key: Key!, size: Size!, etag: ETag! });
      }
      folders.push(...(page.CommonPrefixes ?? []).map((each) => each.Prefix!));
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
    return { objects, folders };
  }

  async #call<T>(
    key: string,
    call: (driver: Driver, connected: Connected) => Promise<T>,
  ): Promise<T> {
    // The driver is loaded on first use, so that a job pays only for what it connects to.
    const driver = await import("./client.ts"), connected = driver.connect();
    const reached = Bucket.#reached.getOrInsert(connected, new Set());
    try {
      return await this.#context.persist(connected.server, async () => {
        if (!reached.has(this.name)) {
          const look = new driver.ListObjectsV2Command({
            Bucket: this.name,
            Prefix: key,
            MaxKeys: 1,
          });
          await within(FIRST_ANSWER_MILLISECONDS, connected.client.send(look));
          reached.add(this.name);
        }
        return await call(driver, connected);
      });
    } catch (error) {
      throw driver.worded(error, connected.server, this.name, this.urlOf(key));
    }
  }
}
