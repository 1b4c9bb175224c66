/**
 * Works out what the jobs must give, in plain loops and without an engine.
 *
 * @module
 */
import { textDigest } from "../nexmark/sinks.ts";
import { accountDigest, nameOf, priceOf, receiptDigest } from "./accounts.ts";
import { keyChooser, type Spread } from "./keys.ts";
import { addRow, emptyTally, type Tally } from "./tally.ts";

/** The receipts of a run whose splits stopped before the records with the numbers in `ends`. */
export function expectedReceipts(keys: number, spread: Spread, ends: readonly number[]): Tally {
  const keyAt = keyChooser(keys, spread), counts = new Int32Array(keys), tally = emptyTally();
  for (const end of ends) {
    for (let index = end % ends.length; index < end; index += ends.length) counts[keyAt(index)]!++;
  }
  counts.forEach((count, key) => {
    const nameDigest = textDigest(nameOf(key));
    for (let visits = 1; visits <= count; visits++) {
      addRow(tally, receiptDigest({ key, visits, total: visits * priceOf(key), nameDigest }));
    }
  });
  return tally;
}

/** The accounts after the fill and one sweep. */
export function expectedAccounts(keys: number): Tally {
  const keyAt = keyChooser(keys, "sweep"), tally = emptyTally();
  for (let lastSeen = keys; lastSeen < 2 * keys; lastSeen++) {
    const key = keyAt(lastSeen);
    addRow(
      tally,
      accountDigest(key, { visits: 2, total: 2 * priceOf(key), lastSeen, name: nameOf(key) }),
    );
  }
  return tally;
}
