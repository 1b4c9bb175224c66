import { unescape } from "node:querystring";
import type { Action, Add, Metadata, Protocol, Remove, Transaction } from "./actions.ts";

/** What a Delta table is after some version of its log. */
export class Snapshot {
  /** It is -1 where there is no table yet. */
  version = -1;
  protocol: Protocol | undefined;
  metadata: Metadata | undefined;
  /** Both are by the path from the table's folder. */
  readonly files = new Map<string, Add>();
  readonly removed = new Map<string, Remove>();
  readonly transactions = new Map<string, Transaction>();

  /** Takes the actions of one version, or of a checkpoint. */
  apply(version: number, actions: readonly Action[]): void {
    this.version = version;
    // A file may go and come in one version, and then it stays.
    for (const { remove } of actions) {
      if (!remove) continue;
      this.files.delete(unescape(remove.path));
      this.removed.set(unescape(remove.path), remove);
    }
    for (const { add, metaData, protocol, txn } of actions) {
      this.metadata = metaData ?? this.metadata;
      this.protocol = protocol ?? this.protocol;
      if (txn) this.transactions.set(txn.appId, txn);
      if (!add) continue;
      this.files.set(unescape(add.path), add);
      this.removed.delete(unescape(add.path));
    }
  }

  /** All that a checkpoint holds. It leaves out the files that were removed before a time. */
  actions(forgetBefore: number): Action[] {
    return [
      { protocol: this.protocol },
      { metaData: this.metadata },
      ...this.transactions.values().map((txn) => ({ txn })),
      ...this.files.values().map((add) => ({ add })),
      ...this.removed.values().filter(({ deletionTimestamp = 0 }) =>
        deletionTimestamp >= forgetBefore
      )
        .map((remove) => ({ remove })),
    ];
  }
}
