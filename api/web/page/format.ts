/**
 * Figures as text. The browser's locale and zone never matter, and what is unknown is a dash.
 *
 * @module
 */
type Format = (value: number | null | undefined) => string;

function format(text: (value: number) => string): Format {
  return (value) => value === null || value === undefined ? "–" : text(value);
}

function numbers(options: Intl.NumberFormatOptions): Format {
  const formatter = new Intl.NumberFormat("en-US", options);
  return format((value) => formatter.format(value).replace("-", "−"));
}

const TWO_PLACES = { minimumFractionDigits: 2, maximumFractionDigits: 2 };

export const whole: Format = numbers({ maximumFractionDigits: 0 });
const fraction = numbers({ maximumSignificantDigits: 5 });
/** A count that may have a fraction, as a coin's volume does. */
export const quantity: Format = format((value) => value < 10_000 ? fraction(value) : whole(value));
export const brief: Format = numbers({ notation: "compact", maximumSignificantDigits: 3 });
export const signed: Format = numbers({ ...TWO_PLACES, signDisplay: "exceptZero" });
export const share: Format = numbers({ style: "percent" });
export const change: Format = numbers({
  ...TWO_PLACES,
  style: "percent",
  signDisplay: "exceptZero",
});

/** In cents, or with as many places as six digits need, as a currency's rate does. */
const cents = numbers(TWO_PLACES), digits = numbers({ maximumSignificantDigits: 6 });
export const price: Format = format((value) =>
  /\.\d{3}/.test(digits(value)) ? digits(value) : cents(value)
);

function inUnits(units: [size: number, name: string][]): Format {
  const figure = numbers({ maximumSignificantDigits: 3 });
  return format((value) => {
    const [size, name] = units.findLast(([size]) => value >= size) ?? units[0]!;
    return `${figure(Math.round(value) / size)} ${name}`;
  });
}

export const bytes: Format = inUnits([[1, "B"], [1e3, "kB"], [1e6, "MB"], [1e9, "GB"]]);
export const duration: Format = inUnits(
  [[1, "ms"], [1e3, "s"], [6e4, "min"], [36e5, "h"], [864e5, "d"]],
);

const LENGTHS = { year: 4, month: 7, day: 10, hour: 16, minute: 16, second: 19 };

/** A time in UTC, such as `2015-01-27 14:30`. */
export function instant(time: number | null, to: keyof typeof LENGTHS = "second"): string {
  return new Date(time ?? NaN).toJSON()?.slice(0, LENGTHS[to]).replace("T", " ") ?? "–";
}

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}
