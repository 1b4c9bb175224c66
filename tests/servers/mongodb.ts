import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { condaProgram } from "./install.ts";
import { HOST, securityVariables, type Service } from "./service.ts";

/** One MongoDB server, without a replica set. */
export const mongodb: Service = {
  variable: "MONGODB_URL",
  ports: 1,
  securable: true,
  fetch: () => condaProgram("mongod", "mongodb", "8.0.23"),
  async prepare({ folder, ports, security }): Promise<string[]> {
    mkdirSync(join(folder, "data"), { recursive: true });
    return [
      await this.fetch(),
      `--dbpath=${join(folder, "data")}`,
      `--bind_ip=${HOST}`,
      `--port=${ports[0]}`,
      "--nounixsocket",
      "--wiredTigerCacheSizeGB=0.25",
      "--setParameter=diagnosticDataCollectionEnabled=false",
      ...security
        ? [
          "--auth",
          "--tlsMode=requireTLS",
          `--tlsCertificateKeyFile=${security.pem}`,
          `--tlsCAFile=${security.ca}`,
          "--tlsAllowConnectionsWithoutCertificates",
        ]
        : [],
    ];
  },
  async isReady({ ports, security }, log): Promise<boolean> {
    if (!log.includes("Waiting for connections")) return false;
    if (!security) return true;
    const { MongoClient } = await import("mongodb");
    const client = new MongoClient(`mongodb://${HOST}:${ports[0]}`, {
      tls: true,
      tlsCAFile: security.ca,
    });
    // Until there is a user, one may be made from loopback. After that, this is refused.
    await client.db("admin")
      .command({ createUser: security.username, pwd: security.password, roles: ["root"] })
      .catch((error) => error.codeName === "Unauthorized" || Promise.reject(error))
      .finally(() => client.close());
    return true;
  },
  variables: (site) => ({
    MONGODB_URL: `mongodb://${HOST}:${site.ports[0]}`,
    ...securityVariables("MONGODB", site),
    ...site.security && { MONGODB_AUTHSOURCE: "admin" },
  }),
};
