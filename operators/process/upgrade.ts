import type { ProcessSnapshot } from "../snapshots.ts";
import type { Context } from "./context.ts";
import type { ProcessSpec } from "./spec.ts";

/** Brings restored states up to what the step's code expects now. `snapshots` are their workers'. */
export function upgradeStates(
  spec: ProcessSpec,
  context: Context,
  snapshots: readonly ProcessSnapshot[],
): void {
  const { store, template } = context, { migrate, parts, fromFormat1, version: current = 1 } = spec;
  const { version, maps } = snapshots[0]!, isFormat1 = maps === undefined;
  const slots = () => store.entries().filter((slot) => slot.state !== undefined);
  const shape = snapshots.find((each) => each.shape)?.shape;
  if (version < current) {
    for (const slot of slots()) {
      slot.state = migrate!(slot.state, version);
      store.release(slot);
    }
    // From here on, what a new state has counts as what the stored ones were made with.
    if (store.size > 0) template?.create();
  } else if (isFormat1 && fromFormat1) {
    for (const slot of slots()) {
      context.enter(slot.key, 0, 0, slot);
      fromFormat1(context);
      context.leave();
    }
  } else if (shape || (isFormat1 && !parts)) {
    template?.upgrade(() => slots().flatMap(({ state }) => parts?.within(state) ?? [state]), shape);
  }
}
