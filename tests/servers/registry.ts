import { join } from "node:path";
import { archiveOf } from "./install.ts";
import { HOST, javaOptions, type Service } from "./service.ts";

const NAME = "apicurio-registry-app", VERSION = "2.6.13.Final";

/** Apicurio's schema registry, by its API that is Confluent's. It keeps its schemas in memory. */
export const registry: Service = {
  variable: "REGISTRY_URL",
  ports: 1,
  securable: false,
  fetch: () => archiveOf(`io.apicurio:${NAME}:${VERSION}`, "all"),
  async prepare({ folder, ports }, { load }): Promise<string[]> {
    return [
      "java",
      ...javaOptions(load),
      "-Xmx512m",
      "-XX:+UseSerialGC",
      `-Djava.io.tmpdir=${folder}`,
      `-Dquarkus.http.host=${HOST}`,
      `-Dquarkus.http.port=${ports[0]}`,
      "-jar",
      join(await this.fetch(), `${NAME}-${VERSION}-runner.jar`),
    ];
  },
  isReady: (_, log) => log.includes("Listening on"),
  variables: ({ ports }) => ({ REGISTRY_URL: `http://${HOST}:${ports[0]}/apis/ccompat/v7` }),
};
