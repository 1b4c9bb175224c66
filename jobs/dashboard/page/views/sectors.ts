import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import { linkTo } from "../../../../api/web/page/route.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { Mood, SectorMoodsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { moodColumns, span, written } from "../market.ts";
import { lackOf, noSectors } from "../missing.ts";
import { HEAT_SCALE, heatGrid } from "./heat_map.ts";
import { periodBar, pickedPeriod } from "./period_bar.ts";
import type { ViewProps } from "./view.ts";

export function Sectors(props: ViewProps): Children {
  const { route, status } = props, { period, at } = pickedPeriod(props);
  const asked = useReply<SectorMoodsReply>("sector-moods", { period, at: written(at) }, 700);
  const { reply } = asked;
  const lack = lackOf(status, "tweets") ?? (reply?.has_sectors === false && noSectors(status));
  if (lack) return panel({ title: "No sectors", id: "empty" }, lack);
  const ranking = ({ sectors }: SectorMoodsReply): Children => {
    const rows = sectors.flatMap(({ sector, cells }) =>
      cells.at(-1) ? [{ sector, ...cells.at(-1)! }] : []
    )
      .sort((a, b) => b.mentions - a.mentions);
    return rows.length === 0
      ? notice(`No sector was mentioned in this ${period}.`)
      : table<Mood & { sector: string }>(rows, {
        label: "Sectors",
        noun: "sector",
        key: (row) => row.sector,
        route,
        columns: [
          { title: "Sector", class: "name", value: (row) => row.sector },
          ...moodColumns(rows),
        ],
      });
  };
  const grid = ({ times, sectors }: SectorMoodsReply): Children =>
    heatGrid({
      period,
      times,
      rows: sectors.map(({ sector, cells }) => ({ name: sector, heading: sector, cells })),
      linkOf: (_, at) => linkTo("sectors", { period, at: written(at) }),
    });
  return [
    periodBar("Sectors", props, reply),
    panel(
      { title: "Mentions by sector", id: "sector-moods", about: reply?.range && span(reply.range) },
      shown(asked, ranking),
    ),
    reply && reply.sectors.length > 0 &&
    panel(
      { title: `Sentiment by sector and ${period}`, id: "sector-heat", about: HEAT_SCALE },
      grid(reply),
    ),
  ];
}
