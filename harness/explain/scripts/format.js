// Formats numbers and lists for display.

/** What sends an arithmetic IF each of its three ways. */
export const SIGNS = ["negative", "zero", "positive"];
export const ORDINALS = ["first", "second", "third"];
const DOUBLE_DIGITS = 17; // enough to tell any two doubles apart

/** Short enough for a cell: at most four characters more than `digits`. */
export function formatNumber(number, digits = 4) {
  if (Number.isNaN(number)) return "NaN";
  if (!Number.isFinite(number)) return number > 0 ? "∞" : "−∞";
  const size = Math.abs(number);
  if (size === 0 || (size >= 0.01 && size < 10 ** digits)) {
    return String(Number(number.toPrecision(digits))).replace("-", "−");
  }
  const forms = Array.from({ length: digits }, (_, decimals) =>
    number.toExponential(decimals).replace(/\.?0*e\+?/, "e"),
  );
  return (forms.findLast((form) => form.length <= digits + 4) ?? forms[0]).replaceAll("-", "−");
}

/** For a sentence, where a few zeros read better than an exponent. */
export function formatShort(number, digits = 3) {
  const size = Math.abs(number);
  if (!Number.isFinite(number)) return formatNumber(number);
  const rounded = Number(number.toPrecision(digits));
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential())
    .replace("+", "")
    .replaceAll("-", "−");
}

/** The fewest digits, from `digits` up, at which unequal numbers read differently. */
export function digitsApart(numbers, digits, format = formatShort) {
  const texts = new Set(numbers.map((number) => format(number, digits)));
  const areApart = texts.size === new Set(numbers).size;
  return areApart || digits >= DOUBLE_DIGITS ? digits : digitsApart(numbers, digits + 1, format);
}

/** A coordinate that is `tiny` or less reads as zero. */
export function formatPoint(point, tiny) {
  return `(${point.map((x) => formatShort(Math.abs(x) > tiny ? x : 0)).join(", ")})`;
}

export function formatValue(value, digits = 4) {
  if (value === undefined) return "·";
  return value.bits ? formatNumber(value.number, digits) : value.text.replace("-", "−");
}

/** "1 cell", "7,750 cells". */
export function plural(count, noun) {
  return count === 1 ? `1 ${noun}` : `${formatCount(count)} ${noun}s`;
}

/** "3, 6 and 8". */
export function listed(items) {
  return new Intl.ListFormat("en-GB").format(items.map(String));
}

export function formatCount(count) {
  return count.toLocaleString("en");
}
