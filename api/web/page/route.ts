/**
 * A page's view lives in its address after the `#`, so that a link keeps it.
 *
 * @module
 */
import { useEffect, useState } from "preact/hooks";

export type Settings = Record<string, string | number | null | undefined>;

export interface Route {
  view: string;
  get(name: string): string | undefined;
  /** The setting if it is one of the choices. */
  choice<const C extends string>(name: string, choices: readonly C[]): C | undefined;
  /** Changes some settings. Unless `quietly`, the back button undoes it. */
  set(changes: Settings, quietly?: boolean): void;
}

/** Browsers refuse many changes of the address in a row, as from a zoom. */
const QUIET_MILLISECONDS = 200;

export function queryOf(settings: Settings): string {
  const given = Object.entries(settings).filter(([, value]) => (value ?? null) !== null);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return query.size > 0 ? `?${String(query).replaceAll("%3A", ":")}` : "";
}

export function linkTo(view: string, settings: Settings = {}): string {
  return `#/${view}${queryOf(settings)}`;
}

let pending: ReturnType<typeof setTimeout> | undefined;

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() =>
    addEventListener("hashchange", () => {
      clearTimeout(pending);
      setHash(location.hash);
    }), []);
  const [, view, query] = /^#?\/?([^?]*)(.*)$/.exec(hash)!, settings = new URLSearchParams(query);
  return {
    view: view!,
    get: (name) => settings.get(name) || undefined,
    choice: (name, choices) => choices.find((each) => each === settings.get(name)),
    set(changes, quietly): void {
      const link = linkTo(view!, { ...Object.fromEntries(settings), ...changes });
      clearTimeout(pending);
      setHash(link);
      if (!quietly) return history.pushState(null, "", link);
      const from = location.hash;
      pending = setTimeout(() => {
        // A link may have been followed, whose event is yet to come.
        if (location.hash === from) history.replaceState(null, "", link);
      }, QUIET_MILLISECONDS);
    },
  };
}
