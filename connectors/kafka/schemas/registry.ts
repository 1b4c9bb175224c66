/**
 * A schema registry that speaks Confluent's API.
 *
 * @module
 */
import type { ConnectorContext, Server } from "../../../runtime/contracts/connector.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import { request, type Target, targetOf, Trouble, webServer } from "../../common/http.ts";

export type SchemaType = "AVRO" | "PROTOBUF" | "JSON";

export interface RegisteredSchema {
  type: SchemaType;
  text: string;
  /** The texts of those that it builds on, by name, each after its own. */
  references: Map<string, string>;
}

interface Reply {
  id?: number;
  schema?: string;
  schemaType?: SchemaType;
  references?: { name: string; subject: string; version: number }[];
  error_code?: number;
  message?: string;
}

/** The codes for a subject, a version and a schema that the registry doesn't have. */
const UNKNOWN = [40401, 40402, 40403];
const INCOMPATIBLE = 409, INVALID = 422;

function registryTarget(address: string): Target {
  const target = targetOf(address, "The address of a schema registry");
  target.headers["content-type"] = "application/vnd.schemaregistry.v1+json";
  return target;
}

/** Each call waits out the registry's outages. */
export class Registry {
  readonly #target: Target;
  readonly #context: ConnectorContext;
  readonly #server: Server;

  constructor(address: string, context: ConnectorContext) {
    this.#target = registryTarget(address);
    this.#context = context;
    this.#server = webServer(`the schema registry at ${this.#target.url.host}`);
  }

  /** Throws if the address or the login is wrong. */
  async check(): Promise<void> {
    if (!Array.isArray(await this.#call("schemas/types"))) {
      throw this.#refusal("has no list of types");
    }
  }

  /** `undefined` if there is no such schema. */
  async schema(id: number): Promise<RegisteredSchema | undefined> {
    const reply = await this.#call(`schemas/ids/${id}`), references = new Map<string, string>();
    if (reply?.schema === undefined) return undefined;
    const seen = new Set<string>();
    const follow = async (from: Reply): Promise<void> => {
      for (const { name, subject, version } of from.references ?? []) {
        if (seen.has(name)) continue;
        seen.add(name);
        const found = await this.#call(
          `subjects/${encodeURIComponent(subject)}/versions/${version}`,
        );
        // Without it the schema can't be parsed, and its messages are rejected for that.
        if (found?.schema === undefined) continue;
        await follow(found);
        references.set(name, found.schema);
      }
    };
    await follow(reply);
    return { type: reply.schemaType ?? "AVRO", text: reply.schema, references };
  }

  /** A schema's id, as a version of a subject. Looking first spares the user the permission to add one. */
  async register(subject: string, schemaType: SchemaType, schema: string): Promise<number> {
    const path = `subjects/${encodeURIComponent(subject)}`, body = { schema, schemaType };
    const id = (await this.#call(path, body))?.id ??
      (await this.#call(`${path}/versions`, body))?.id;
    if (id === undefined) throw this.#refusal(`gave no id for the subject "${subject}"`);
    return id;
  }

  #call(path: string, body?: object): Promise<Reply | undefined> {
    const { url: base, headers } = this.#target, url = new URL(base);
    url.pathname = `${base.pathname.replace(/\/$/, "")}/${path}`;
    const init = { headers, method: body ? "POST" : "GET", body: JSON.stringify(body) };
    return this.#context.persist(this.#server, async () => {
      const { status, text } = await request(url, init, this.#context.clock, async (response) => (
        { status: response.status, text: await response.text() }
      ));
      const reply: Reply | undefined = await Promise.try(JSON.parse, text).catch(() => undefined);
      if (status === 200 && reply) return reply;
      if (UNKNOWN.includes(reply?.error_code!)) return undefined;
      if (status >= 500 || status === 408 || status === 429) {
        throw new Trouble("busy", `it answered with status ${status}`);
      }
      if (body && [INCOMPATIBLE, INVALID].includes(status)) {
        throw new WeirError(
          `The schema registry refused the schema: ${
            reply?.message?.slice(0, 1000)
          }. Change it, or the subject's rule for compatibility`,
        );
      }
      throw this.#refusal(`answered with status ${status}`);
    });
  }

  #refusal(problem: string): WeirError {
    return new WeirError(
      `The schema registry at ${this.#target.url.host} ${problem}. Check the address and the login in KAFKA_REGISTRY`,
    );
  }
}
