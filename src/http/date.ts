// The two obsolete forms of RFC 9110 §5.6.7.
const RFC_850_DATE = /^(\w{3})\w*DAY, (\d\d)-(\w+)-(\d\d) /;
const ASCTIME_DATE = /^(\w+) (\w+) ([ \d]\d) (\S+) (\d+)$/;

/**
 * The time in milliseconds of an HTTP date. `Date` makes a date of almost anything, so only a text
 * that it writes back the same is one. The name of the day is not checked.
 */
export function parseHttpDate(value?: string | null): number | undefined {
  const text = `${value}`
    .toUpperCase()
    // As for cookies (RFC 6265 §5.1.1), a year of two digits is from 1970 to 2069.
    .replace(
      RFC_850_DATE,
      (_, name, day, month, year) => `${name}, ${day} ${month} ${year < 70 ? 20 : 19}${year} `,
    )
    .replace(ASCTIME_DATE, '$1, $3 $2 $5 $4 GMT')
    .replace(/, +(\d) /, ', 0$1 ');
  const date = new Date(text.slice(5));
  return +date >= 0 && date.toUTCString().toUpperCase().slice(3) === text.slice(3)
    ? +date
    : undefined;
}
