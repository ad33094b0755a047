// Command lines, as a POSIX shell reads them.

/** Control characters could act on the terminal that the line is pasted into.
 * @param {string[]} words
 */
export function commandLine(words) {
  return words
    .map((word) => word.replace(/[\p{Cc}\p{Cf}]/gu, "?"))
    .map((word) => (/^[\w+=:,./@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}

/** The words of a result's `command`, which quotes as commandLine does.
 * @param {string} line
 */
export function wordsOf(line) {
  const words = line.match(/(?:'[^']*'|\\'|[^\s'])+/g) ?? [];
  return words.map((word) => word.replace(/'([^']*)'|\\(')/g, "$1$2"));
}

/** @param {Option[]} options */
export const asWords = (options) =>
  options.flatMap(([name, value]) => [(name[1] ? "--" : "-") + name, value].filter(Boolean));

/** @param {string[]} words
 * @returns {Option[]}
 */
export const optionsOf = (words) =>
  words.flatMap((word, i) => {
    const value = words[i + 1]?.startsWith("--") ? "" : (words[i + 1] ?? "");
    return word.startsWith("--") ? [[word.slice(2), value]] : [];
  });
