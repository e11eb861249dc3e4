// The three forms of RFC 9110 §5.6.7. A date that mixes them is none.
const IMF_FIXDATE = /^\w{3}, (\d\d?) (\w{3}) (\d{4}) ([\d:]{8}) GMT$/i;
const RFC_850_DATE = /^\w{3,6}day, (\d\d?)-(\w{3})-(\d\d) ([\d:]{8}) GMT$/i;
const ASCTIME_DATE = /^(\w{3}) (\w{3}) {1,2}(\d\d?) ([\d:]{8}) (\d{4})$/;

/** The time in milliseconds of an HTTP date. `Date.parse` alone makes a date of almost anything. */
export function parseHttpDate(value?: string | null): number | undefined {
  const text = `${value}`.replace(ASCTIME_DATE, '$1, $3 $2 $5 $4 GMT');
  const [, day, month, year = '', time] = IMF_FIXDATE.exec(text) ?? RFC_850_DATE.exec(text) ?? [];
  // A year of two digits is the latest such year that is at most 50 years away.
  const latest = new Date().getUTCFullYear() + 50;
  const fullYear = year.length > 2 ? year : latest - ((latest - Number(year)) % 100);
  const written = `${Number(day)} ${month} ${fullYear} ${time} GMT`.toUpperCase();
  const date = new Date(written);
  // An unknown month or the 31st of February does not come back as it went in.
  return day && date.toUTCString().toUpperCase().endsWith(written) ? date.getTime() : undefined;
}
