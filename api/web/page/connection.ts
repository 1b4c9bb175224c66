import { useEffect, useState } from "preact/hooks";

/** The server says something every five seconds. */
const SILENCE_MILLISECONDS = 12_000;
const RETRY_MILLISECONDS = 1500;

export interface Pushed<T> {
  /** The latest message. Each is a new object, also the first after a break. */
  message?: T;
  connection: "connecting" | "connected" | "disconnected";
}

/** Follows the server's events, and connects again when they stop. */
export function usePushed<T>(): Pushed<T> {
  const [pushed, setPushed] = useState<Pushed<T>>({ connection: "connecting" });
  useEffect(() => {
    let source: EventSource | undefined, timer: ReturnType<typeof setTimeout>;
    const after = (delay: number, action: () => void): void => {
      clearTimeout(timer);
      timer = setTimeout(action, delay);
    };
    const lose = (): void => {
      source?.close();
      setPushed((before) => ({ ...before, connection: "disconnected" }));
      after(RETRY_MILLISECONDS, connect);
    };
    const connect = (): void => {
      source?.close();
      clearTimeout(timer);
      // A browser allows six connections to a server, which tabs out of sight would use up.
      if (document.hidden) return;
      source = new EventSource("api/events");
      source.onerror = lose;
      source.onmessage = ({ data }) => {
        setPushed({ message: JSON.parse(data), connection: "connected" });
        after(SILENCE_MILLISECONDS, lose);
      };
      source.addEventListener("ping", () => after(SILENCE_MILLISECONDS, lose));
      after(SILENCE_MILLISECONDS, lose);
    };
    connect();
    document.addEventListener("visibilitychange", connect);
  }, []);
  return pushed;
}
