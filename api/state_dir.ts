import { dirname, resolve } from "node:path";
import { isS3 } from "../connectors/common/s3/location.ts";
import { fileError } from "../runtime/failures/errors.ts";
import { ScratchFile } from "../runtime/support/scratch.ts";

/**
 * Gives the folder for state that moves to disk. `checkpoints` is the place of the job's own.
 * Only a folder that the user chose is touched, as a run that never spills needs no other.
 */
export function prepareStateDir(chosen: string | undefined, checkpoints: string): string {
  if (chosen !== undefined) makeWritableFolder(chosen);
  // The folder for temporary files is often in memory, and a job may lack the permission for it.
  return resolve(chosen ?? (isS3(checkpoints) ? temporaryFolder() : dirname(checkpoints)));
}

/** A wrong path would otherwise fail only when state first spills, which may be hours later. */
function makeWritableFolder(path: string): void {
  const probe = new ScratchFile(path);
  try {
    Deno.mkdirSync(path, { recursive: true });
    probe.append(new Uint8Array(1));
  } catch (error) {
    throw fileError("use --state-dir", path, (error as Error).cause ?? error);
  } finally {
    probe.clear();
  }
}

/** Unlike `tmpdir`, it asks for no permission to read the environment. */
function temporaryFolder(): string {
  return ["TMPDIR", "TMP", "TEMP"]
    .filter((variable) => Deno.permissions.querySync({ name: "env", variable }).state === "granted")
    .map((variable) => Deno.env.get(variable))
    .find(Boolean) ?? "/tmp";
}
