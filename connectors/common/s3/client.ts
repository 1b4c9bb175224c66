/**
 * The S3 client, set up from the usual AWS variables, and the meaning of its errors.
 *
 * @module
 */
import { S3Client } from "@aws-sdk/client-s3";
import type { Server } from "../../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../../runtime/failures/errors.ts";
import { withoutLogin } from "../../../runtime/failures/secrets.ts";
import { isCertificateProblem } from "../address.ts";
import { NoAnswer } from "../calls.ts";

export {
  CopyObjectCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from "@aws-sdk/client-s3";

export interface Connected {
  client: S3Client;
  server: Server;
}

const CONNECT_MILLISECONDS = 5000;
/** For how long a request may make no progress. A large file may take any time in all. */
const SILENCE_MILLISECONDS = 30_000;

const clients = new Map<string, Connected>();

function variable(name: string): string | undefined {
  return Deno.env.get(name) || undefined;
}

/** The region in the AWS CLI's settings. Left to itself, the SDK fails when there is none. */
function profileRegion(): string | undefined {
  const profile = variable("AWS_PROFILE") ?? "default",
    home = variable("HOME") ?? variable("USERPROFILE");
  const path = variable("AWS_CONFIG_FILE") ?? `${home}/.aws/config`;
  let text: string;
  try {
    text = Deno.readTextFileSync(path);
  } catch {
    return undefined;
  }
  const section = text.split(/^\s*\[/m).find((each) =>
    /^\s*(?:profile\s+)?(.*?)\s*\]/.exec(each)?.[1] === profile
  );
  return /^region\s*=\s*([\w-]+)/m.exec(section ?? "")?.[1];
}

export function connect(): Connected {
  const endpoint = variable("AWS_ENDPOINT_URL_S3") ?? variable("AWS_ENDPOINT_URL");
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint))) {
    throw new WeirError(`AWS_ENDPOINT_URL must be an address such as http://localhost:9000`);
  }
  const region = variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION");
  // MinIO and its like seldom have a host name for each bucket.
  const forcePathStyle = /^(true|1)$/i.test(
    variable("AWS_S3_FORCE_PATH_STYLE") ?? String(!!endpoint),
  );
  const settings = [
    endpoint,
    region ?? [variable("AWS_CONFIG_FILE"), variable("AWS_PROFILE")],
    forcePathStyle,
    variable("AWS_ACCESS_KEY_ID"),
    variable("AWS_SECRET_ACCESS_KEY"),
  ];
  return clients.getOrInsertComputed(JSON.stringify(settings), () => ({
    server: { name: endpoint ? `S3 at ${withoutLogin(endpoint)}` : "S3", trouble: troubleOf },
    client: new S3Client({
      endpoint,
      region: region ?? profileRegion() ?? "us-east-1",
      forcePathStyle,
      followRegionRedirects: true,
      maxAttempts: 1,
      // Other servers don't all know AWS's newer checksums. The signature covers the content.
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
      expectContinueHeader: false,
      requestHandler: {
        connectionTimeout: CONNECT_MILLISECONDS,
        socketTimeout: SILENCE_MILLISECONDS,
      },
    }),
  }));
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } })?.$metadata?.httpStatusCode;
}

function troubleOf(error: unknown): "unreachable" | "busy" | undefined {
  const { name, code = "" } = error as { name?: string; code?: string },
    status = statusOf(error) ?? 200;
  if (status >= 300) {
    // The client learns the server's time from a refusal, and signs the next request by it.
    const passing = ["RequestTimeout", "ConditionalRequestConflict", "RequestTimeTooSkewed"]
      .includes(name!);
    return passing || status === 429 || (status >= 500 && status !== 501) ? "busy" : undefined;
  }
  if (error instanceof WeirError || isCertificateProblem(messageOf(error))) return undefined;
  const lost = error instanceof NoAnswer || name === "TimeoutError" ||
    /^E(?!RR_)|^ERR_STREAM_PREMATURE/.test(code);
  return lost ? "unreachable" : undefined;
}

/** An error with the cause and the fix. `what` is the address that the request was about. */
export function worded(
  cause: unknown,
  { name: server }: Server,
  bucket: string,
  what: string,
): unknown {
  if (cause instanceof WeirError || (cause as Error).name === "AbortError") return cause;
  const { name } = cause as Error, status = statusOf(cause);
  const problem = name === "NoSuchBucket"
    ? `${server} has no bucket "${bucket}". Check the name, or create it`
    : name === "CredentialsProviderError"
    ? "there is no login for S3. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
    : ["SignatureDoesNotMatch", "InvalidAccessKeyId", "ExpiredToken", "InvalidToken"].includes(name)
    ? `${server} refused the login (${name}). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`
    : status === 403
    ? `${server} denied access (${name}). Check the login, and grant it access to the bucket`
    : `${server} answered ${status ? `${status} ${name}: ` : "with "}${
      messageOf(cause)
    }. Check the address and AWS_ENDPOINT_URL`;
  return new WeirError(`Cannot use ${what}: ${problem}`, { cause });
}
