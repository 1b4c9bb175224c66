import { type AnyBulkWriteOperation, BSON, type Document } from "mongodb";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { jsonOf } from "../common/json.ts";
import { OWNERS, type ServerTable, type TableLabel } from "../common/upserts/sink.ts";
import type { Upsert, UpsertTarget } from "../common/upserts/writer.ts";
import { documentOf } from "./documents.ts";
import { Session } from "./session.ts";
import type { CollectionSpec } from "./spec.ts";

const MAX_DOCUMENT_BYTES = 16 << 20;

interface Replacement {
  filter: Document;
  fields: Map<string, unknown>;
}

export class Collection implements ServerTable, UpsertTarget<object, Replacement> {
  readonly label: TableLabel;
  readonly #spec: CollectionSpec;
  readonly #session: Session;
  readonly #fence: ConnectorContext["fence"];
  /** Finds its entry among the owners. */
  readonly #entry: Document;

  constructor(spec: CollectionSpec, context: ConnectorContext) {
    this.#spec = spec;
    this.#fence = context.fence;
    this.#session = new Session(spec.address, context);
    this.label = {
      kind: "collection",
      name: `${spec.address.path}.${spec.collection}`,
      server: this.#session.server.name,
    };
    this.#entry = { _id: spec.collection };
  }

  exists(): Promise<boolean> {
    const options = { nameOnly: true, authorizedCollections: true } as const;
    return this.#session.call(async (database) =>
      (await database.listCollections({ name: this.#spec.collection }, options).toArray()).length >
        0
    );
  }

  async isOwnedBy(job: string): Promise<boolean> {
    const entry = await this.#session.call((database) =>
      database.collection(OWNERS).findOne(this.#entry)
    );
    return entry?.job === job;
  }

  async isEmpty(): Promise<boolean> {
    return !await this.#session.call((database) =>
      database.collection(this.#spec.collection).findOne()
    );
  }

  empty(): Promise<unknown> {
    // A try that times out keeps what it has deleted, so the next one has less to do.
    return this.#session.call((database) =>
      database.collection(this.#spec.collection).deleteMany()
    );
  }

  create(job: string): Promise<void> {
    return this.#session.call(async (database) => {
      await database.collection(OWNERS).replaceOne(this.#entry, { job }, { upsert: true });
      await database.createCollection(this.#spec.collection).catch((error) => {
        if (error.codeName !== "NamespaceExists") throw error;
      });
    });
  }

  upsertOf(record: object): Upsert<Replacement> {
    const { id, fields } = documentOf(record, this.#spec), bytes = BSON.calculateObjectSize(fields);
    if (bytes > MAX_DOCUMENT_BYTES) {
      throw new WeirError(
        `Cannot write ${this.#spec.what}: the document ${
          preview(id)
        } has ${bytes} bytes, and MongoDB ` +
          "takes 16 MB. Filter such records out",
      );
    }
    return { key: jsonOf(id), row: { filter: { _id: { $eq: id } }, fields }, bytes };
  }

  send(rows: Replacement[]): Promise<unknown> {
    return this.#session.call(async (database) => {
      const write = (operations: AnyBulkWriteOperation[]): Promise<unknown> =>
        database.collection(this.#spec.collection).bulkWrite(operations, { ordered: false });
      const fence = this.#fence;
      if (!fence) {
        return await write(
          rows.map(({ filter, fields }) => ({
            replaceOne: { filter, replacement: fields, upsert: true },
          })),
        );
      }
      // The server passes over a write that arrives when this process may have lost its place.
      for (let inTime = false; !inTime;) {
        const { localTime } = await database.command({ hello: 1 }), { remaining } = fence;
        fence.check();
        const early = { $lt: ["$$NOW", new Date(+localTime + remaining)] };
        await write(rows.map(({ filter, fields }) => {
          const update = [{ $replaceWith: { $cond: [early, { $literal: fields }, "$$ROOT"] } }];
          return { updateOne: { filter, update, upsert: true } };
        }));
        inTime = +(await database.command({ hello: 1 })).localTime < +localTime + remaining;
      }
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#session[Symbol.asyncDispose]();
  }
}
