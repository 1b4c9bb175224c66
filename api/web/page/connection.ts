import { useEffect, useState } from "preact/hooks";

/** The server says something every five seconds. */
const SILENCE_MILLISECONDS = 12_000;
const RETRY_MILLISECONDS = 1500;

export type Connection = "connecting" | "connected" | "disconnected";

/** The page that the server then gives is the form for signing in. */
export function reloadIfSignedOut({ status }: Response): void {
  if (status === 401) location.reload();
}

/** Follows the server's events, and connects again when they stop. `receive` must stay the same. */
export function useConnection<T>(receive: (message: T) => void): Connection {
  const [connection, setConnection] = useState<Connection>("connecting");
  useEffect(() => {
    let source: EventSource | undefined, timer: ReturnType<typeof setTimeout>;
    // A browser allows six connections to a server. Of the tabs out of sight, only the one that was
    // seen last keeps its own, so that it learns how the job ends.
    const tabs = new BroadcastChannel("connections");
    const after = (delay: number, action: () => void): void => {
      clearTimeout(timer);
      timer = setTimeout(action, delay);
    };
    const hangUp = (): void => {
      source?.close();
      clearTimeout(timer);
    };
    const lose = (): void => {
      hangUp();
      setConnection("disconnected");
      // A stream doesn't say why it has failed.
      fetch("api/events", { method: "HEAD" }).then(reloadIfSignedOut, () => {});
      after(RETRY_MILLISECONDS, connect);
    };
    const connect = (): void => {
      hangUp();
      tabs.postMessage("connecting");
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
    const connectInSight = (): void => {
      if (!document.hidden) connect();
    };
    tabs.onmessage = () => document.hidden && hangUp();
    connectInSight();
    document.addEventListener("visibilitychange", connectInSight);
  }, []);
  return connection;
}
