/**
 * Unpacks zip archives and workbooks into temporary files, each of which is then an input.
 *
 * @module
 */
import { tmpdir } from "node:os";
import type { Input } from "../../../runtime/contracts/source.ts";
import { fileError } from "../../../runtime/failures/errors.ts";
import { type InputFile, localFile } from "../../common/input_file.ts";
import { copiedInput } from "../../common/listing.ts";
import { temporaryPath } from "../../common/temporary.ts";
import { FormatError, naming } from "../limits.ts";
import { isZip } from "./signature.ts";
import { isWorkbook, sheetsOf } from "./workbook.ts";
import { requireSize, type ZipMember, zipMembers } from "./zip.ts";

const MAX_UNPACKED_BYTES = 16 * 2 ** 30;

/** What tools and publishers put beside the data. */
const NOT_DATA =
  /(^|\/)([._]|(readme|licen[cs]e|changelog)[^/]*$)|\.(md|pdf|docx?|html?|ipynb|py|r|png|jpe?g|gif|svg)$/i;

/** The files and the sheets in an archive. `isWanted` gets their names within it. */
export async function unpack(
  file: InputFile,
  isWanted: (name: string) => boolean,
  nested = false,
): Promise<Input[]> {
  try {
    const members = await zipMembers(file);
    if (isWorkbook(members)) return await sheetInputs(file, members, isWanted);
    if (nested) throw new FormatError("it is an archive within an archive. Unzip the outer one");
    const wanted = members.filter(({ name }) =>
      !NOT_DATA.test(name.replace(/^\.\//, "")) && isWanted(name)
    )
      .sort((a, b) => a.name < b.name ? -1 : 1);
    requireSize(wanted, file, {
      limit: MAX_UNPACKED_BYTES,
      fix: "If it is real data, unzip it first",
    });
    const inputs: Input[] = [];
    for (const member of wanted) {
      const path = temporaryPath(), name = `${file.name}/${member.name}`;
      using copy = Deno.createSync(path);
      await member.unpack(new WritableStream({ write: (bytes) => writeAll(copy, bytes) }));
      const inner = { ...localFile(path, member.size), name };
      inputs.push(
        ...await isZip(inner) ? await unpack(inner, () => true, true) : [copiedInput(name, path)],
      );
    }
    return inputs;
  } catch (error) {
    throw fileError("unpack", `${file.name} into ${tmpdir()}`, naming(file.name, error));
  }
}

async function sheetInputs(
  file: InputFile,
  members: readonly ZipMember[],
  isWanted: (name: string) => boolean,
): Promise<Input[]> {
  return (await sheetsOf(file, members)).filter(({ name }) => isWanted(name)).map(
    ({ name, csv }) => {
      const path = temporaryPath();
      Deno.writeFileSync(path, csv);
      return copiedInput(`${file.name}/${name}`, path);
    },
  );
}

function writeAll(file: Deno.FsFile, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}
