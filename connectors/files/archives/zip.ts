/**
 * Lists and unpacks the members of a zip archive, within limits on their size.
 *
 * @module
 */
import { type FileEntry, Reader, ZipReader } from "@zip.js/zip.js";
import { messageOf, preview, WeirError } from "../../../runtime/failures/errors.ts";
import type { InputFile } from "../../common/input_file.ts";
import { FormatError, MAX_PACKING_RATIO, UNCHECKED_BYTES } from "../limits.ts";

export interface ZipMember {
  name: string;
  /** As the archive states it. Unpacking fails if it is wrong. */
  size: number;
  unpack(to: WritableStream<Uint8Array>): Promise<void>;
}

class InputReader extends Reader<InputFile> {
  constructor(readonly file: InputFile) {
    super(file);
    this.size = file.size;
  }

  override readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    const available = Math.max(0, Math.min(length, this.file.size - offset));
    return this.file.read(new Uint8Array(available), offset);
  }
}

/** Reads only the archive's index, so it is quick for any size. */
export async function zipMembers(file: InputFile): Promise<ZipMember[]> {
  const reader = new ZipReader(new InputReader(file), { useWebWorkers: false });
  const entries = await reader.getEntries().catch(damaged);
  return entries.filter((entry): entry is FileEntry => !entry.directory).map((entry) => ({
    name: entry.filename,
    size: entry.uncompressedSize,
    async unpack(to): Promise<void> {
      if (entry.encrypted) {
        throw new FormatError(`${preview(entry.filename)} has a password. Unzip it first`);
      }
      await entry.getData(to, { checkSignature: true }).catch(damaged);
    },
  }));
}

/** Refuses members that would unpack to more than `limit` bytes, or as only a bomb does. */
export function requireSize(
  members: readonly ZipMember[],
  { size: packed }: InputFile,
  { limit, fix }: { limit: number; fix: string },
): void {
  const size = members.reduce((sum, member) => sum + member.size, 0);
  const megabytes = (bytes: number): string =>
    `${Math.ceil(bytes / 2 ** 20).toLocaleString("en-US")} MB`;
  if (size > limit) {
    throw new FormatError(
      `it unpacks to ${megabytes(size)}, and the limit is ${megabytes(limit)}. ${fix}`,
    );
  }
  if (size > UNCHECKED_BYTES && size > MAX_PACKING_RATIO * packed) {
    throw new FormatError(
      `it unpacks to ${
        megabytes(size)
      }, over ${MAX_PACKING_RATIO} times its size, as a zip bomb does. ${fix}`,
    );
  }
}

function damaged(cause: unknown): never {
  // Errors of the disk have a code, and are not the archive's fault.
  if (cause instanceof WeirError || /^E[A-Z]+$/.test((cause as { code?: string }).code ?? "")) {
    throw cause;
  }
  throw new FormatError(
    `its zip data is damaged, cut short or of an unusual kind (${
      messageOf(cause)
    }). Get the file again`,
  );
}
