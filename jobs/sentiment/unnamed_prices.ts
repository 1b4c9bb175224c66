/**
 * Finds the parts of a price in a table without a header.
 *
 * @module
 */
import type { UnnamedColumn } from "@weir/flow/files";
import { TICKER } from "./symbols.ts";

type Numbers = UnnamedColumn & { numbers: readonly number[] };

/** The numbers must be a close alone, a close and a count, or in the usual order of a bar. */
export function unnamedPrice(
  columns: readonly UnnamedColumn[],
): Record<string, UnnamedColumn | undefined> {
  const symbols = columns.filter(({ texts, numbers }) =>
    !numbers && texts.every((text) => TICKER.test(text))
  );
  const symbol = symbols.find(({ texts }) => texts[0]!.length > 1) ?? symbols[0];
  const numeric = columns.filter((column): column is Numbers => Boolean(column.numbers));
  const [first, second] = numeric;
  if (numeric.length === 1) return { symbol, close_price: first };
  if (numeric.length === 2 && !isWhole(first!) && isWhole(second!)) {
    return { symbol, close_price: first, volume: second };
  }
  const [open, high, low, close, ...rest] = numeric;
  if (!open || !high || !low || !close) return { symbol };
  const isBar = [open, close].every((price) =>
    nearlyAll(price, (each, i) => !(each > high.numbers[i]! || each < low.numbers[i]!))
  );
  if (!isBar) return { symbol };
  const volume = volumeAmong(rest, low, high);
  return { symbol, open_price: open, high_price: high, low_price: low, close_price: close, volume };
}

/** The column whose cells show that it is the volume. Its place shows nothing. */
function volumeAmong(columns: Numbers[], low: Numbers, high: Numbers): Numbers | undefined {
  const isPrice = (price: number, i: number): boolean =>
    !(price < 0.9 * low.numbers[i]! || price > 1.1 * high.numbers[i]!);
  // An adjusted close falls far below the close over the years, but keeps its share from day to day.
  const followsPrice = (column: Numbers): boolean =>
    !isWhole(column) && column.numbers.length > 1 && nearlyAll(column, (each, i) => {
      const share = each / low.numbers[i]!, before = column.numbers[i - 1]! / low.numbers[i - 1]!;
      return !(share > 1.1 || Math.abs(share / before - 1) > 0.1);
    });
  const candidates = columns.filter((column) =>
    column.numbers.some((each) => each > 0) && !nearlyAll(column, isPrice) && !followsPrice(column)
  );
  if (candidates.length === 1) return candidates[0];
  // Exchanges also give the turnover, which is the volume at the bar's prices, and the buyers' share of both.
  const total = ({ numbers }: Numbers): number =>
    numbers.reduce((sum, each) => sum + (each || 0), 0);
  return candidates.filter((volume) =>
    candidates.some((turnover) =>
      turnover !== volume && nearlyAll(turnover, (each, i) => isPrice(each / volume.numbers[i]!, i))
    )
  ).sort((a, b) => total(b) - total(a))[0];
}

function isWhole({ numbers }: Numbers): boolean {
  return numbers.every((each) => !(each % 1));
}

function nearlyAll({ numbers }: Numbers, test: (each: number, row: number) => boolean): boolean {
  return numbers.filter(test).length >= 0.95 * numbers.length;
}
