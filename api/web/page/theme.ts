import { useEffect, useState } from "preact/hooks";

export type Theme = "light" | "dark";

const system = matchMedia("(prefers-color-scheme: dark)");

/** A browser may forbid storage. The choice then lasts for this visit. */
function stored(theme?: Theme): Theme | undefined {
  try {
    if (theme) localStorage.setItem("theme", theme);
    return (["light", "dark"] as const).find((each) => each === localStorage.getItem("theme"));
  } catch {
    return undefined;
  }
}

/** The system's theme until the user picks one, and a function that picks the other. */
export function useTheme(): [Theme, () => void] {
  const [dark, setDark] = useState(system.matches), [picked, pick] = useState(() => stored());
  useEffect(() => system.addEventListener("change", () => setDark(system.matches)), []);
  const theme = picked ?? (dark ? "dark" : "light"), other = theme === "dark" ? "light" : "dark";
  // Charts read the page's colours as they draw, so this can't wait for an effect.
  document.documentElement.dataset.theme = theme;
  return [theme, () => pick(stored(other) ?? other)];
}
