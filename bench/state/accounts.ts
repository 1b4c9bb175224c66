/**
 * The state that the jobs keep for each key. Accounts.java in the Flink peer keeps the same.
 *
 * @module
 */
import { scramble } from "../nexmark/events.ts";
import { digest, textDigest } from "../nexmark/sinks.ts";

export interface Visit {
  key: number;
  /** The record's number. */
  time: number;
}

export interface Account {
  visits: number;
  total: number;
  lastSeen: number;
  name: string;
}

/** Depends on how often its key has been met, and not on the order of the records. */
export interface Receipt {
  key: number;
  visits: number;
  total: number;
  nameDigest: number;
}

/** Twenty characters. */
export function nameOf(key: number): string {
  return `customer-${1e10 + scramble(key)}`;
}

/** Quarters add up without rounding. */
export function priceOf(key: number): number {
  return (key & 1023) + 0.25;
}

export function newAccount(): Account {
  return { visits: 0, total: 0, lastSeen: 0, name: "" };
}

export function addVisit(account: Account, { key, time }: Visit): void {
  if (account.visits++ === 0) account.name = nameOf(key);
  account.total += priceOf(key);
  account.lastSeen = Math.max(account.lastSeen, time);
}

export function receiptOf(key: number, { visits, total, name }: Account): Receipt {
  return { key, visits, total, nameDigest: textDigest(name) };
}

export function receiptDigest({ key, visits, total, nameDigest }: Receipt): number {
  return digest(key, visits, total, nameDigest);
}

export function accountDigest(key: number, account: Account): number {
  return digest(receiptDigest(receiptOf(key, account)), account.lastSeen);
}
