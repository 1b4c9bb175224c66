import { join } from "node:path";
import { type Columns, jsonOf, type Row, type Stream, withoutPasswords } from "@weir/flow";
import { toMongodb } from "@weir/flow/mongodb";
import { toSqlite } from "@weir/flow/sqlite";
import { Lake, type LakeFlags } from "../common/lake.ts";
import { type Place, placeOf, REJECTED } from "../common/places.ts";
import type { Post } from "./posts.ts";

export interface LabelledPost extends Post {
  region: string;
  sentiment_score: number;
  label: string;
}

const TWEETS = {
  id: "string",
  created_at: "timestamp",
  text: "string",
  user_id: "string?",
  lang: "string?",
  source: "string",
  region: "string",
  sentiment_score: "double",
  label: "string",
  extra: "string",
} as const satisfies Columns;

const COUNTS = {
  region: "string",
  source: "string",
  window_start: "timestamp",
  window_end: "timestamp",
  positive: "int64",
  negative: "int64",
  neutral: "int64",
} as const satisfies Columns;

export class Outputs {
  readonly #lake: Lake;
  readonly #place: Place;

  constructor(out: string, flags: LakeFlags & { serving?: string }) {
    this.#lake = new Lake(out, flags);
    this.#place = placeOf(
      "--serving",
      flags.serving ?? join(out, "social.db"),
      "mongodb",
      "social",
    );
  }

  tweets(posts: Stream<LabelledPost>): void {
    const rows = posts.map((post) => ({ ...post, extra: jsonOf(post.extra) })), place = this.#place;
    const partition = ["source", "region", "label"] as const;
    rows.write(
      "lake",
      this.#lake.sink("social/tweets", { columns: TWEETS, partition }),
    );
    if ("path" in place) {
      rows.write(
        "serving/tweets",
        toSqlite(place.path, { table: "tweets", columns: TWEETS, key: ["id"], winner: "greatest" }),
      );
    } else {
      posts.map(({ extra, ...post }) => ({
        ...post,
        ...extra,
        created_at: new Date(post.created_at),
      }))
        .write("serving/tweets", toMongodb(place.url, { collection: "tweets", key: ["id"] }));
    }
  }

  counts(rows: Stream<Row<typeof COUNTS>>): void {
    const place = this.#place, name = "sentiment_counts";
    const key = ["region", "source", "window_start"] as const;
    rows.write(
      `serving/${name}`,
      "path" in place
        ? toSqlite(place.path, { table: name, columns: COUNTS, key })
        : toMongodb(place.url, { collection: name, key }),
    );
  }

  rejected(rows: Stream<Row<typeof REJECTED>>): void {
    rows.write(
      "rejected",
      this.#lake.sink("social/rejected", { columns: REJECTED }),
    );
  }

  get description(): string[] {
    const place = this.#place;
    return [
      `${this.#lake.format} tables in ${this.#lake.folder}: social/tweets, social/rejected`,
      `tweets and sentiment_counts in ${
        "path" in place ? place.path : withoutPasswords(place.url)
      }`,
    ];
  }
}
