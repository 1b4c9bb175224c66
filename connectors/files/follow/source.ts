import { sleep } from "../../../runtime/time/clock.ts";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import type {
  Input,
  ReadContext,
  Source,
  SourceBatch,
  Split,
  SurveyContext,
} from "../../../runtime/contracts/source.ts";
import { localFile } from "../../common/input_file.ts";
import type { Paths } from "../../common/listing.ts";
import { isPipe } from "../../common/pipes.ts";
import { isS3 } from "../../common/s3/location.ts";
import { TimeSpan } from "../../common/split_times.ts";
import { ReadBuffer } from "../content.ts";
import { naming } from "../limits.ts";
import type { Opener } from "../opening.ts";
import type { Reader } from "../reader.ts";
import { noteTimes } from "../survey.ts";
import type { Followed } from "./identity.ts";
import { CUT_BYTES, type Tail, Tailer } from "./tail.ts";
import { Watcher } from "./watcher.ts";

const LISTING_MILLISECONDS = 1000;
/** The version of the input that stands for files to come. */
const NO_FILE = "none yet";

/** By input: how far out of order the records are that a file had at the start. */
type Disorders = [input: number, disorder: number][];

/** Reads files that grow, and those that appear later. Each is one split, which never ends. */
export class FollowingSource<T> implements Source<T, Tail, Disorders> {
  readonly bounded = false;
  readonly confirmsQuiet = true;
  readonly growth: Source<T, Tail>["growth"] = {
    every: LISTING_MILLISECONDS,
    splits: (inputs, first) => this.splits(inputs, []).slice(first),
  };
  readonly #paths: readonly string[];
  readonly #opener: Opener<T>;
  readonly #watcher: Watcher;

  constructor(paths: Paths, opener: Opener<T>) {
    this.#paths = [paths].flat();
    this.#opener = opener;
    this.#watcher = new Watcher(this.#paths, opener);
  }

  async inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    const unfit = this.#paths.find((path) => isS3(path) || isPipe(path));
    if (unfit !== undefined) {
      const fix = isS3(unfit) ? "Drop --follow" : "Append its data to a file, and follow that";
      throw new WeirError(
        `Cannot follow ${
          unfit === "-" ? "standard input" : unfit
        }: only local files can be read again as they grow. ${fix}`,
      );
    }
    // The inputs of a run that didn't follow them are another kind.
    const known = previous.filter(({ version, details }) =>
      version === NO_FILE || (details as Followed)?.head
    );
    const inputs = await this.#watcher.inputs(known, context);
    if (inputs.length > 0 || this.#paths.length === 0) return inputs;
    // A source without splits would be finished.
    return [{ name: this.#paths.join(", "), version: NO_FILE, description: "no records yet" }];
  }

  async survey(context: SurveyContext<T>): Promise<Disorders> {
    const { inputs, worker, workers, timeOf, signal, clock } = context, found: Disorders = [];
    for (let input = worker; input < inputs.length && timeOf; input += workers) {
      const { name, details } = inputs[input]!, layout = (details as Followed | undefined)?.layout;
      if (!layout || layout.format === "parquet") continue;
      const reader = await this.#opener.open(localFile(name, 0), layout) as Reader<T>,
        span = new TimeSpan();
      const { file } = reader;
      try {
        for await (
          const cut of file.cuts(file.start, {
            size: CUT_BYTES,
            buffer: new ReadBuffer(),
            growing: true,
          })
        ) {
          if (signal.aborted) break;
          noteTimes(reader, cut, span, { timeOf, exact: false });
          await new Promise<void>((resolve) => clock.soon(resolve));
        }
      } catch (error) {
        throw naming(name, error);
      } finally {
        file.content.close();
      }
      found.push([input, span.times(0).disorder]);
    }
    return found;
  }

  splits(inputs: readonly Input[], findings: readonly Disorders[]): Split<Tail>[] {
    const disorders = new Map(findings.flat());
    return inputs.map(({ details }, input) => {
      const layout = (details as Followed | undefined)?.layout;
      const { offset, line } = layout && layout.format !== "parquet"
        ? layout
        : { offset: 0, line: 1 };
      return {
        input,
        position: { input, offset, line, disorder: disorders.get(input) ?? Infinity },
      };
    });
  }

  async *read(tail: Tail, context: ReadContext): AsyncGenerator<SourceBatch<T, Tail>> {
    const { inputs, clock, signal } = context;
    if (inputs[tail.input]!.details) return yield* new Tailer(tail, this.#opener, context).read();
    while (inputs.length === 1 && !signal.aborted) {
      yield { records: [], positions: [], next: tail, caughtUp: true, quietFor: Infinity };
      await sleep(clock, LISTING_MILLISECONDS, signal);
    }
  }
}
