/** @file Reads a position as people write and paste it. */

const NUMBER = String.raw`\d+(?:\.\d*)?`;
/** Degrees, and perhaps minutes and seconds. */
const ANGLE = String.raw`([-+]?${NUMBER})\s*°?(?:\s*(${NUMBER})\s*'(?:\s*(${NUMBER})\s*")?)?`;
const BETWEEN = String.raw`(?:\s*[,;/]\s*|\s+)`;
const FORMS = [
  `()${ANGLE}()${BETWEEN}()${ANGLE}()`,
  String.raw`()${ANGLE}\s*([NSEW])${BETWEEN}?()${ANGLE}\s*([NSEW])`,
  String.raw`([NSEW])\s*${ANGLE}()${BETWEEN}?([NSEW])\s*${ANGLE}()`,
].map((form) => new RegExp(`^${form}$`));

/** @param {string[]} parts The letter before, degrees, minutes, seconds and the letter after. */
function angleOf([before, degrees, minutes = "0", seconds = "0", after]) {
  const size = Math.abs(Number(degrees)) + Number(minutes) / 60 + Number(seconds) / 3600;
  const letter = before || after;
  const isNegative = degrees.startsWith("-") || /[SW]/.test(letter);
  return { degrees: isNegative ? -size : size, letter };
}

/**
 * The latitude comes first, unless letters say otherwise. The node checks the range.
 * @param {string} text
 * @returns {{lat: number, lon: number} | null} Null for what is no position.
 */
export function readPosition(text) {
  const plain = text
    .trim()
    .toUpperCase()
    .replace(/^GEO:([^,]+,[^,;?]+).*$/, "$1")
    .replace(/^[([]\s*(.*?)\s*[)\]]$/, "$1")
    .replace(/[−–]/g, "-")
    .replace(/[′’]/g, "'")
    .replace(/[″”]|''/g, '"')
    .replace(/º/g, "°")
    .replace(/^([-+]?\d+),(\d+)([,;]?\s+|;)([-+]?\d+),(\d+)$/, "$1.$2 $4.$5");
  const match = FORMS.map((form) => plain.match(form)).find(Boolean);
  if (!match) {
    return null;
  }
  const [first, second] = [angleOf(match.slice(1, 6)), angleOf(match.slice(6))];
  const [lat, lon] = /[EW]/.test(first.letter) ? [second, first] : [first, second];
  return /[EW]/.test(lat.letter) || /[NS]/.test(lon.letter)
    ? null
    : { lat: lat.degrees, lon: lon.degrees };
}

/** @param {{lat: number, lon: number}} position */
export const writePosition = ({ lat, lon }) => `${lat.toFixed(6)},${lon.toFixed(6)}`;
