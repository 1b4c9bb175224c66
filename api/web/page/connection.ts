import { useEffect, useState } from "preact/hooks";

/** The server says something every five seconds. */
const SILENCE_MILLISECONDS = 12_000;
const RETRY_MILLISECONDS = 1500;

export type Connection = "connecting" | "connected" | "disconnected";

/** Follows the server's events, and connects again when they stop. `receive` must stay the same. */
export function useConnection<T>(receive: (message: T) => void): Connection {
  const [connection, setConnection] = useState<Connection>("connecting");
  useEffect(() => {
    let source: EventSource | undefined, timer: ReturnType<typeof setTimeout>;
    const after = (delay: number, action: () => void): void => {
      clearTimeout(timer);
      timer = setTimeout(action, delay);
    };
    const lose = (): void => {
      source?.close();
      setConnection("disconnected");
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
        setConnection("connected");
        receive(JSON.parse(data));
        after(SILENCE_MILLISECONDS, lose);
      };
      source.addEventListener("ping", () => after(SILENCE_MILLISECONDS, lose));
      after(SILENCE_MILLISECONDS, lose);
    };
    connect();
    document.addEventListener("visibilitychange", connect);
  }, []);
  return connection;
}
