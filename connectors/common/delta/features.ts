/**
 * Which Delta tables Weir can use. It refuses any that it could get wrong.
 *
 * @module
 */
import type { Snapshot } from "./snapshot.ts";

/** Some of them only for as long as the table makes no use of them. */
const READABLE = ["timestampNtz", "vacuumProtocolCheck", "columnMapping", "deletionVectors"];
const WRITABLE = [
  "timestampNtz",
  "vacuumProtocolCheck",
  "appendOnly",
  "changeDataFeed",
  "invariants",
  "checkConstraints",
  "generatedColumns",
];
/** From these versions on, a table lists its features. */
const LISTING_READER = 3, LISTING_WRITER = 7;
/** The last version that implies only features of the list. */
const PLAIN_WRITER = 4;

/** What a table has that keeps Weir from reading it, in words. */
export function unreadableFeature({ protocol, metadata, files }: Snapshot): string | undefined {
  const { minReaderVersion, readerFeatures } = protocol!;
  const { configuration, partitionColumns } = metadata!;
  if (minReaderVersion > LISTING_READER) return `version ${minReaderVersion} of the protocol`;
  const unknown = readerFeatures?.find((feature) => !READABLE.includes(feature));
  if (unknown) return `the feature ${unknown}`;
  if ((configuration["delta.columnMapping.mode"] ?? "none") !== "none") return "column mapping";
  for (const [path, { deletionVector }] of files) {
    if (deletionVector) return "deletion vectors";
    if (/^\w+:\/|^\/|(^|[\\/])\.\.[\\/]/.test(path)) return "files outside its folder";
    if (partitionColumns.some((name) => !`/${path}`.includes(`/${name}=`))) {
      return "files outside their partitions' folders";
    }
  }
  return undefined;
}

/** The same for writing. */
export function unwritableFeature({ protocol, metadata }: Snapshot): string | undefined {
  const { minWriterVersion, writerFeatures } = protocol!,
    { configuration, schemaString } = metadata!;
  if (minWriterVersion > PLAIN_WRITER && minWriterVersion !== LISTING_WRITER) {
    return `version ${minWriterVersion} of the writers' protocol`;
  }
  const unknown = writerFeatures?.find((feature) => !WRITABLE.includes(feature));
  if (unknown) return `the feature ${unknown}`;
  const hasRules = /"delta\.(invariants|generationExpression)"/.test(schemaString) ||
    Object.keys(configuration).some((key) => key.startsWith("delta.constraints."));
  return hasRules ? "constraints or generated columns" : undefined;
}
