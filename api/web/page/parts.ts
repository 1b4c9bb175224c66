/**
 * The pieces that both pages are made of.
 *
 * @module
 */
import { type ComponentChildren, Fragment, h, render } from "preact";
import type { Connection } from "./connection.ts";
import type { Theme } from "./theme.ts";

export type Children = ComponentChildren;

export function start(App: () => Children): void {
  const root = document.getElementById("page")!;
  root.replaceChildren();
  render(h(App, null), root);
}

interface FrameOptions {
  connection: Connection;
  theme: [Theme, () => void];
  /** What goes beside the name. */
  top: Children;
  /** What is wrong with the job. It goes above all else. */
  troubles?: readonly (string | undefined)[];
  /** Whether the job is known to have ended, which may end its server too. */
  ended?: boolean;
}

const CONNECTIONS = {
  connecting: ["muted", "Connecting"],
  connected: ["muted", "Connected"],
  disconnected: ["bad", "Disconnected"],
} as const;

export function frame(options: FrameOptions, content: Children): Children {
  const { connection, theme, top, troubles = [], ended } = options;
  const [tone, word] = CONNECTIONS[connection], isLost = connection === "disconnected";
  const signOut = document.querySelector("meta[name=signed-in]") &&
    h(
      "form",
      { method: "post", action: `sign-out${location.hash}` },
      h("button", null, "Sign out"),
    );
  const lines = [
    ...troubles,
    isLost && !ended && "The server doesn't answer, so this may be out of date. Trying again…",
  ];
  const icon = h("img", { src: "assets/api/web/page/icon.svg", width: 24, height: 24, alt: "" });
  const other = theme[0] === "dark" ? "Light" : "Dark";
  return h(
    Fragment,
    null,
    h(
      "header",
      { class: "top" },
      h("span", { class: "brand" }, icon, "Weir"),
      top,
      h(
        "span",
        { class: `push fine ${isLost && ended ? "muted" : tone}`, id: "connection" },
        "● ",
        toned(connection === "connected" ? "roomy" : "", word),
      ),
      h("button", { onClick: theme[1], "aria-label": `${other} theme` }, other),
      signOut,
    ),
    h(
      "div",
      { class: "banner", role: "status" },
      lines.map((line) => line && h("p", { class: "wrap" }, line)),
    ),
    isLost && ended &&
      h(
        "p",
        { class: "over" },
        "The job has ended, and this page's server with it. This is what it last showed.",
      ),
    h("main", null, content),
  );
}

interface PanelOptions {
  title: string;
  /** Names it for links and tests. */
  id: string;
  about?: Children;
  size?: "third" | "small" | "half" | "large";
}

export function panel({ title, id, about, size }: PanelOptions, ...content: Children[]): Children {
  return h(
    "section",
    { class: `panel ${size ?? ""}`, id, "aria-label": title },
    h("header", null, h("h2", null, title), about && h("span", { class: "fine" }, about)),
    ...content,
  );
}

export function notice(...text: Children[]): Children {
  return h("p", { class: "notice wrap" }, ...text);
}

/** Brings a panel into sight, once it has been drawn. */
export function reveal(id: string): void {
  requestAnimationFrame(() => document.getElementById(id)?.scrollIntoView({ block: "nearest" }));
}

export function fine(...text: Children[]): Children {
  return h("p", { class: "fine" }, ...text);
}

export function toned(tone: string, text: Children): Children {
  return h("span", { class: tone }, text);
}

export function figures(all: Record<string, Children>): Children {
  return h(
    "dl",
    { class: "figures" },
    Object.entries(all).map(([name, value]) =>
      h("div", { key: name }, h("dt", null, name), h("dd", null, value))
    ),
  );
}

/** Buttons of which one is pressed. `labels` are by value. */
export function choice<C extends string>(
  name: string,
  labels: Record<C, string>,
  current: string | undefined,
  pick: (value: NoInfer<C>) => void,
): Children {
  const buttons = (Object.keys(labels) as C[]).map((value) =>
    h("button", { "aria-pressed": value === current, onClick: () => pick(value) }, labels[value])
  );
  return h("div", { class: "choice", role: "group", "aria-label": name }, buttons);
}
