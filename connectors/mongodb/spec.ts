import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { Address } from "../common/address.ts";

/** Options of the MongoDB sink. */
export interface MongodbSinkOptions<T> {
  /** The collection's name. */
  collection: string;
  /** The fields that make `_id`: one's value, or a document of several. The record written last stays. */
  key: readonly NoInfer<keyof T & string>[];
}

export interface CollectionSpec {
  address: Address;
  collection: string;
  key: readonly string[];
  /** The collection with its database, for messages. */
  what: string;
}

export function specOf<T>(
  url: string,
  { collection, key = [] }: MongodbSinkOptions<T>,
): CollectionSpec {
  const settings = ["authSource", "replicaSet", "directConnection", "retryWrites"];
  const address = new Address(url, { scheme: "mongodb", port: 27017, path: "database", settings });
  if (!/^[^\0/\\. "$]{1,63}$/.test(address.path)) {
    throw new WeirError(
      `A MongoDB database's name must be up to 63 characters without /\\. "$, but is ${
        preview(address.path)
      }`,
    );
  }
  if (typeof collection !== "string" || !/^(?!system\.)[^\0$]+$/.test(collection)) {
    throw new WeirError(`A MongoDB collection's name cannot be ${preview(collection)}`);
  }
  const what = `collection ${address.path}.${collection}`;
  if (key.length === 0) {
    throw new WeirError(
      `Cannot write ${what}: it needs a key, so that a replay overwrites its own documents`,
    );
  }
  return { address, collection, key, what };
}
