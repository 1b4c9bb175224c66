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
}

const CONNECTIONS = {
  connecting: ["muted", "Connecting"],
  connected: ["good", "Connected"],
  disconnected: ["bad", "Disconnected"],
} as const;

export function frame({ connection, theme, top }: FrameOptions, content: Children): Children {
  const [tone, word] = CONNECTIONS[connection];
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
        { class: `push fine ${tone}`, id: "connection" },
        "● ",
        toned(connection === "connected" ? "roomy" : "", word),
      ),
      h("button", { onClick: theme[1], "aria-label": `${other} theme` }, other),
    ),
    h(
      "div",
      { class: "banner", role: "status" },
      connection === "disconnected" &&
        "The server doesn't answer, so this may be out of date. Trying again…",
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
