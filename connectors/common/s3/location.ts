import { preview, WeirError } from "../../../runtime/failures/errors.ts";

/** Joining paths drops one of the two slashes, so one is enough. */
const SCHEME = /^s3:\/+/i;

export function isS3(path: string): boolean {
  return typeof path === "string" && SCHEME.test(path);
}

/** The parts of an address such as `s3://bucket/some/key`. */
export function locate(url: string): { bucket: string; key: string } {
  const [, bucket = "", key = ""] = /^([^/]*)\/?(.*)$/s.exec(url.replace(SCHEME, ""))!;
  if (/^[\w.-]+$/.test(bucket)) return { bucket, key };
  throw new WeirError(
    `Cannot use the address ${preview(url)}: write it as s3://bucket/path. A server other than ` +
      "AWS goes in AWS_ENDPOINT_URL, and a login in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
  );
}

/** What the keys within a folder start with. */
export function prefixOf(folder: string): string {
  return folder.replace(/\/*$/, "/").replace(/^\/$/, "");
}
