/**
 * The auction site of the Nexmark benchmark (Tucker, Tufte, Papadimos and Maier, 2002). An event
 * depends on its number alone. Events.java in the Flink peer makes the same ones.
 *
 * @module
 */
export interface Person {
  kind: "person";
  id: number;
  name: string;
  email: string;
  city: string;
  state: string;
  time: number;
}

export interface Auction {
  kind: "auction";
  id: number;
  item: string;
  seller: number;
  category: number;
  reserve: number;
  time: number;
}

export interface Bid {
  kind: "bid";
  auction: number;
  bidder: number;
  price: number;
  channel: string;
  time: number;
}

export type Event = Person | Auction | Bid;

/** An event is less than this many milliseconds older than any before it. */
export const DISORDER = 1024;

const START = Date.UTC(2025, 0, 1);
const EVENTS_A_MILLISECOND = 10;
/** Of each fifty events, one is a person, three are auctions and the rest are bids. */
const ROUND = 50, AUCTIONS = 3;
const FIRST_ID = 2000;
/** A new person and a new auction become the hot ones after this many. */
const HOT_SPAN = 128;
const ACTIVE_PEOPLE = 1024, ACTIVE_AUCTIONS = 128;

const numbered = (prefix: string, length: number): string[] =>
  Array.from({ length }, (_, i) => `${prefix}${i}`);
const NAMES = numbered("Person ", 1024), EMAILS = numbered("mailbox-", 1024);
const CITIES = numbered("City ", 16), ITEMS = numbered("Item ", 1024);
const CHANNELS = numbered("channel-", 16);
const STATES = ["AZ", "CA", "ID", "OR", "WA", "WY"];
const SCALES = [1, 100, 1000, 100_000];

/** A well-spread number from 0 to 2^31 - 1. */
export function scramble(seed: number): number {
  let bits = Math.imul(seed ^ (seed >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return (bits ^ (bits >>> 16)) >>> 1;
}

/**
 * All ones if `bits` is 0, and else none. Random choices use it in place of a branch, which the
 * processor would guess wrong so often that the generator would cost more than the engines.
 */
function unless(bits: number): number {
  return (bits - 1) >> 31;
}

/** One of the latest if `cold` has bits, and else the hot one. */
function pick(latest: number, cold: number, back: number): number {
  const hot = latest & -HOT_SPAN;
  return hot + ((latest - back - hot) & cold) + FIRST_ID;
}

function priceOf(random: number): number {
  return Math.imul(1 + (random & 1023), SCALES[(random >> 12) & 3]!);
}

export function eventAt(number: number): Event {
  const index = number | 0, a = scramble(index), b = scramble(a);
  const round = (index / ROUND) | 0, place = index - round * ROUND;
  // An eighth of the events are delayed.
  const time = START + (((index / EVENTS_A_MILLISECOND) | 0) - ((a >> 21) & unless(a & 7)));
  // Three in four are the hot person's, and half of the bids are on the hot auction.
  const person = pick(round, unless(a & 24), (a >> 6) & (ACTIVE_PEOPLE - 1));
  if (place <= AUCTIONS) return rareEvent(round, place, person, b, time);
  return {
    kind: "bid",
    auction: pick(AUCTIONS * round + 2, unless(a & 32), (b >> 16) & (ACTIVE_AUCTIONS - 1)),
    bidder: person,
    price: priceOf(b),
    channel: CHANNELS[b >> 27]!,
    time,
  };
}

function rareEvent(
  round: number,
  place: number,
  seller: number,
  random: number,
  time: number,
): Person | Auction {
  if (place > 0) {
    return {
      kind: "auction",
      id: FIRST_ID + AUCTIONS * round + place - 1,
      item: ITEMS[random >> 21]!,
      seller,
      category: 10 + (random >> 14) % 5,
      reserve: priceOf(random),
      time,
    };
  }
  return {
    kind: "person",
    id: FIRST_ID + round,
    name: NAMES[random & 1023]!,
    email: EMAILS[random >> 21]!,
    city: CITIES[(random >> 10) & 15]!,
    state: STATES[(random >> 14) % 6]!,
    time,
  };
}
