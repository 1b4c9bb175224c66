import type { Checkpoint } from "../checkpoint/manifest.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import type { OpenIntake } from "../contracts/intake.ts";
import type { Notice } from "../failures/outages.ts";
import type { Plan } from "../graph/plan.ts";

/** The intakes of one run, which stay open from its first attempt to its end. */
export class Intakes implements AsyncDisposable {
  /** By the source's name. */
  readonly open = new Map<string, OpenIntake>();

  async openAt(
    { manifest: { checkpoint }, positions }: Checkpoint,
    { sources }: Plan,
    context: ConnectorContext & { notify(notice: Notice): void },
  ): Promise<void> {
    for (const { name, source: { intake } } of sources) {
      if (!intake || this.open.has(name)) continue;
      const { position } = positions.splits.get(name)![0]!;
      this.open.set(name, await intake.open({ ...context, checkpoint, position }));
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.open.values().map((intake) => intake[Symbol.asyncDispose]()));
  }
}
