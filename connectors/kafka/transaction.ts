import { formatDuration } from "../../runtime/time/duration.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import type { Cluster } from "./cluster.ts";
import { committed, Messages } from "./log.ts";
import { errorTypeOf, type Producer } from "./protocol.ts";

/** A transaction whose messages are all stored, as a checkpoint holds it. */
export interface Prepared extends Producer {
  /** One of its messages. It shows how the transaction ended, should its id no longer tell. */
  witness: { partition: number; offset: number };
  timeout: number;
}

/** The answers to a producer whose transaction has timed out, or whose id has expired or was taken. */
const FENCED = ["INVALID_PRODUCER_EPOCH", "INVALID_PRODUCER_ID_MAPPING", "INVALID_TXN_STATE"];

export function isFenced(error: unknown): boolean {
  return FENCED.includes(errorTypeOf(error)!);
}

/** Takes an id over, which aborts any transaction that is open under it. */
export async function begin(
  cluster: Cluster,
  transactionalId: string,
  transactionTimeout: number,
): Promise<Producer> {
  const { producerId, producerEpoch } = await cluster.ask(
    { transaction: transactionalId },
    (broker) => broker.initProducerId({ transactionalId, transactionTimeout }),
  );
  return { transactionalId, producerId, producerEpoch };
}

/** Aborts the open transactions of a sink, which would hold up readers until they time out. */
export async function abortAll(
  cluster: Cluster,
  prefixes: readonly string[],
  spared: readonly string[],
): Promise<void> {
  for (const id of (await cluster.sendToAll((each) => each.openTransactions())).flat()) {
    const own = prefixes.includes(id.replace(/-\d+-\d$/, ""));
    if (own && !spared.includes(id)) await begin(cluster, id, 1000);
  }
}

/** Commits a transaction, from any process and any number of times. Throws if its messages are lost. */
export async function finishCommit(cluster: Cluster, prepared: Prepared): Promise<void> {
  try {
    const request = { ...prepared, transactionResult: true };
    await cluster.ask(
      { transaction: prepared.transactionalId },
      (broker) => broker.endTxn(request),
    );
    return;
  } catch (error) {
    if (!isFenced(error)) throw error;
  }
  const fate = await fateOf(cluster, prepared);
  if (fate === "unknown") {
    cluster.context.warn(
      `Kafka no longer knows whether the job's last messages to "${cluster.topic}" were committed`,
    );
  } else if (fate === "aborted") {
    throw new WeirError(
      `Cannot resume without losing messages: Kafka aborted the transaction ${prepared.transactionalId} ` +
        `on "${cluster.topic}" before it was committed, as it does after ${
          formatDuration(prepared.timeout)
        }. ` +
        "Pass --fresh to write all again, or rename the step and pass --drop-state to go on without them",
    );
  }
}

function fateOf(
  cluster: Cluster,
  { witness: { partition, offset }, producerId }: Prepared,
): Promise<"committed" | "aborted" | "unknown"> {
  return cluster.send({ leaderOf: partition }, async (connection) => {
    const fetched = await connection.fetch({ topic: cluster.topic, partition, offset, wait: 500 })
      .catch((error) =>
        errorTypeOf(error) === "OFFSET_OUT_OF_RANGE" ? undefined : Promise.reject(error)
      );
    if (!fetched) return "unknown";
    if (fetched.stable <= offset) {
      throw Object.assign(new Error(`an older transaction on ${cluster.topic} is still open`), {
        retriable: true,
      });
    }
    const [batch] = committed(fetched).batches;
    for (const messages = batch && new Messages(batch); messages?.advance();) {
      if (messages.offset === offset) return "committed";
    }
    const aborted = fetched.aborted.some((each) =>
      String(each.producer) === producerId && each.offset <= offset
    );
    return aborted ? "aborted" : "unknown";
  });
}
