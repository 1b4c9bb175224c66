/**
 * Mends what a search makes of retweets and edits. The newer specification says post for tweet.
 *
 * @module
 */
type Spelled<N extends string, T> = { [K in N]?: T };

export type Post =
  & { id?: string; text?: string }
  & Spelled<"note_tweet" | "note_post", { text?: string }>
  & Spelled<"referenced_tweets" | "referenced_posts", { type?: string; id?: string }[]>
  & Spelled<"edit_history_tweet_ids" | "edit_history_post_ids", string[]>;

/** X cuts a retweet's text at 140 characters. Its original has the rest. */
export function withWholeText(post: Post, originals: readonly Post[]): Post {
  const references = post?.referenced_tweets ?? post?.referenced_posts;
  const id = references?.find(({ type }) => type === "retweeted" || type === "reposted")?.id;
  const original = id === undefined ? undefined : originals.find((each) => each.id === id);
  const whole = (original?.note_tweet ?? original?.note_post ?? original)?.text;
  return whole
    ? { ...post, text: `${/^RT @\w+: /.exec(post.text ?? "")?.[0] ?? ""}${whole}` }
    : post;
}

/**
 * Each edit is a post with a new id. Of one post's versions, the one that counts is the newest in the
 * first sweep that covers any. This sweep covers the ids after `sinceId`, up to `newestId`.
 */
export function isOtherVersion(post: Post, sinceId?: string, newestId?: string): boolean {
  const versions = post?.edit_history_tweet_ids ?? post?.edit_history_post_ids ?? [];
  return versions.filter((id) => id !== post.id).map(BigInt).some((id) =>
    id < BigInt(post.id!) ? id <= BigInt(sinceId ?? 0) : id <= BigInt(newestId ?? 0)
  );
}
