import { type Db, MongoClient, MongoNetworkError, MongoServerError } from "mongodb";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { type Address, isCertificateProblem } from "../common/address.ts";
import { within } from "../common/calls.ts";

const CONNECT_MILLISECONDS = 3000;
/** The server gives up at this time too, so a request that is repeated can't land after a later one. */
const ANSWER_MILLISECONDS = 30_000;
/** Timeouts, a write conflict, shutting down, and the ways of not being the primary. */
const BUSY = [6, 7, 50, 64, 89, 91, 112, 134, 189, 262, 9001, 10107, 11600, 11602, 13435, 13436];
const UNAUTHORIZED = 13, LOGIN_REFUSED = 18;

/** A connection to a deployment, which waits out its outages. */
export class Session implements AsyncDisposable {
  readonly server: Server;
  readonly #address: Address;
  readonly #context: ConnectorContext;
  readonly #client: MongoClient;

  constructor(address: Address, context: ConnectorContext) {
    this.server = { name: `MongoDB at ${address.hosts}`, trouble: troubleOf };
    this.#address = address;
    this.#context = context;
    const tls = address.tls(), direct = address.choice("directConnection", ["true", "false"]);
    // As in MongoDB's own addresses, a login belongs to the database unless authSource says otherwise.
    this.#client = new MongoClient(
      `mongodb://${address.hosts}/${encodeURIComponent(address.path)}`,
      {
        auth: address.login(),
        authSource: address.setting("authSource"),
        replicaSet: address.setting("replicaSet"),
        directConnection: direct && direct === "true",
        retryWrites: address.choice("retryWrites", ["true", "false"]) !== "false",
        tls: tls !== undefined,
        ...tls,
        appName: "weir",
        serverSelectionTimeoutMS: CONNECT_MILLISECONDS,
        connectTimeoutMS: CONNECT_MILLISECONDS,
        writeConcern: { w: "majority", journal: true },
      },
    );
  }

  /** Makes a call that is safe to repeat. */
  async call<T>(call: (database: Db) => Promise<T>): Promise<T> {
    try {
      return await this.#context.persist(this.server, async () => {
        await this.#client.connect();
        return await call(this.#client.db(undefined, { timeoutMS: ANSWER_MILLISECONDS }));
      });
    } catch (error) {
      throw this.#worded(error);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await within(2000, this.#client.close()).catch(() => {});
  }

  #worded(cause: unknown): unknown {
    const { name } = this.server,
      message = messageOf(cause),
      user = this.#address.login()?.username;
    const say = (text: string): WeirError => new WeirError(text, { cause });
    if (cause instanceof WeirError) return cause;
    if (!(cause instanceof MongoServerError)) {
      return isCertificateProblem(message)
        ? say(`Cannot set up TLS with ${name}: ${message}. Check MONGODB_CA, and the host's name`)
        : cause;
    }
    if (cause.code === LOGIN_REFUSED || (cause.code === UNAUTHORIZED && !user)) {
      const problem = user ? `refused the password of user "${user}"` : "needs a login";
      return say(
        `${name} ${problem}. Check MONGODB_USERNAME, MONGODB_PASSWORD and MONGODB_AUTHSOURCE`,
      );
    }
    const fix = cause.code === UNAUTHORIZED ? ". Grant the user that permission" : "";
    return say(`${name} refused a request: ${message}${fix}`);
  }
}

function troubleOf(error: unknown): "unreachable" | "busy" | undefined {
  // A bulk write wraps whatever went wrong.
  const { code, errorResponse: inner } = error as MongoServerError;
  if (BUSY.includes(code as number)) return "busy";
  // Two upserts of a new _id may race, and the loser's next try finds the document.
  if (code === 11000 && /index: _id_ /.test(messageOf(error))) return "busy";
  const lost = [error, inner].some((each) =>
    each instanceof MongoNetworkError ||
    /^Mongo(ServerSelection|OperationTimeout|TopologyClosed)Error$/.test((each as Error)?.name)
  );
  return lost && !isCertificateProblem(messageOf(error)) ? "unreachable" : undefined;
}
