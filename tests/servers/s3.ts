import { join } from "node:path";
import { condaProgram } from "./install.ts";
import { HOST, type Service } from "./service.ts";

const BUCKET = "weir", REGION = "us-east-1";
const LOGIN = { accessKeyId: "weir", secretAccessKey: "weir-on-loopback" };
const PARTS = ["s3", "master", "volume", "filer"];

/** SeaweedFS in one process, with one bucket. */
export const s3: Service = {
  variable: "S3_URL",
  ports: 2 * PARTS.length,
  securable: false,
  fetch: () => condaProgram("weed", "seaweedfs", "4.18"),
  async prepare({ folder, ports }): Promise<string[]> {
    const identities = join(folder, "identities.json");
    const credentials = [{ accessKey: LOGIN.accessKeyId, secretKey: LOGIN.secretAccessKey }];
    const actions = ["Admin", "Read", "Write", "List"];
    Deno.writeTextFileSync(
      identities,
      JSON.stringify({ identities: [{ name: "weir", credentials, actions }] }),
    );
    return [
      await this.fetch(),
      "-logtostderr",
      "server",
      "-s3",
      `-dir=${folder}`,
      `-ip=${HOST}`,
      `-ip.bind=${HOST}`,
      ...PARTS.flatMap((
        part,
        i,
      ) => [`-${part}.port=${ports[2 * i]}`, `-${part}.port.grpc=${ports[2 * i + 1]}`]),
      `-s3.config=${identities}`,
      "-s3.port.iceberg=0",
      "-master.telemetry=false",
      "-master.volumeSizeLimitMB=256",
      "-master.electionTimeout=1s",
      "-volume.max=100",
      "-volume.minFreeSpace=50MiB",
    ];
  },
  /** It answers well before it can store anything. */
  async isReady({ ports }): Promise<boolean> {
    const sdk = await import("@aws-sdk/client-s3"), probe = { Bucket: BUCKET, Key: "ready" };
    const client = new sdk.S3Client({
      endpoint: `http://${HOST}:${ports[0]}`,
      region: REGION,
      credentials: { ...LOGIN },
      forcePathStyle: true,
      maxAttempts: 1,
    });
    const store = async (): Promise<void> => {
      await client.send(new sdk.HeadBucketCommand(probe)).catch(() =>
        client.send(new sdk.CreateBucketCommand(probe))
      );
      await client.send(new sdk.PutObjectCommand({ ...probe, Body: new Uint8Array(4096) }));
      await client.send(new sdk.DeleteObjectCommand(probe));
    };
    return await store().then(() => true, () => false).finally(() => client.destroy());
  },
  litter: ({ ports }) =>
    PARTS.flatMap((part, i) => [`${part}-${ports[2 * i]}`, `${part}-grpc-${ports[2 * i + 1]}`])
      .map((name) => `/tmp/seaweedfs-${name}.sock`),
  variables: ({ ports }) => ({
    S3_URL: `s3://${BUCKET}`,
    AWS_ENDPOINT_URL: `http://${HOST}:${ports[0]}`,
    AWS_ACCESS_KEY_ID: LOGIN.accessKeyId,
    AWS_SECRET_ACCESS_KEY: LOGIN.secretAccessKey,
    AWS_REGION: REGION,
  }),
};
