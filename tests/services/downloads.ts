/**
 * What this folder's tests download when they first need it. Run it to fetch it all beforehand.
 *
 * @module
 */
import { condaFolder } from "../servers/install.ts";
import { SERVICES } from "../servers/servers.ts";

export function deploymentTools() {
  return condaFolder("terraform", {
    terraform: "1.15.5",
    "terraform-provider-kubernetes": "3.1.0",
    "docker-compose": "5.5.1",
  });
}

export function modelPython() {
  return condaFolder("transformers", { "pytorch-cpu": "2.14.1", transformers: "5.9.0" });
}

export function confluentPython() {
  return condaFolder("confluent-kafka", {
    "python-confluent-kafka": "2.14.0",
    fastavro: "1.12.1",
    "grpcio-tools": "1.78.1",
    "googleapis-common-protos": "1.75.5",
    httpx: "0.28.1",
    authlib: "1.6.9",
    cachetools: "7.2.1",
    attrs: "26.1.0",
  });
}

export function deltaPython() {
  return condaFolder("deltalake", { deltalake: "1.5.0", pyarrow: "25.0.0" });
}

if (import.meta.main) {
  for (const service of Object.values(SERVICES)) await service.fetch();
  await deploymentTools();
  await modelPython();
  await confluentPython();
  await deltaPython();
}
