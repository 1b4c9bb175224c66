import type { Route } from "../../../../api/web/page/route.ts";
import type { StatusReply } from "../../replies.ts";

export interface ViewProps {
  route: Route;
  status: StatusReply;
}
