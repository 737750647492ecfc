import { type Content, type Markup, markup } from '@ranktrain/core/internal';

/** No number is longer, with its sign and exponent. A longer cell is text, and may wrap. */
const longestNumber = 24;

/** The characters that a wrapping column is given at least. */
const leastTextWidth = 14;

/** A stacked row has columns of 11 characters. A longer value takes two. */
const stackedWidth = 11;

/** So does a longer label. Letters are narrower than digits. */
const longestLabel = 14;

/** Bold letters are this much wider than digits, in the widest common font. */
const boldWidth = 1.15;

/** As the style pads a column. */
const gap = 2;

/** A table of up to this many rows is not split between pages. */
const mostUnbroken = 12;

/** The characters in the longest line of a cell. */
const lengthOf = (cell: Content): number =>
  Math.max(
    ...markup`${cell}`.source
      .split('<small>')
      .map((line) => line.replace(/<[^>]*>/g, '').replace(/&#\d+;/g, '&').length),
  );

function classOf(length: number, label = ''): Markup | false {
  if (length > longestNumber) return markup` class="long"`;
  return (length > stackedWidth || label.length > longestLabel) && markup` class="wide"`;
}

/** A table whose first column names its rows. Where it is too wide to show whole, the style stacks it. */
export function table(head: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const words = head.map((name) =>
    Math.max(...name.split(/ |(?<=\p{L}-)(?=\p{L})/u).map(({ length }) => length)),
  );
  const lengths = rows.map((row) => row.map(lengthOf));
  const widths = words.map((word, j) =>
    lengths.reduce(
      (most, row) => Math.max(most, row[j] > longestNumber ? leastTextWidth : (row.at(j) ?? 0)),
      boldWidth * (word > longestNumber ? leastTextWidth : word),
    ),
  );
  const characters = Math.ceil(widths.reduce((sum, width) => sum + width + gap, -gap));
  const body = rows.map(
    ([name, ...cells], i) =>
      markup`<tr><th scope="row"${classOf(lengths[i][0])}>${name}</th>${cells.map(
        (cell, j) =>
          markup`<td data-label="${head[j + 1]}"${classOf(lengths[i][j + 1], head[j + 1])}>${cell}</td>`,
      )}</tr>\n`,
  );
  const header = head.map((name, j) => markup`<th scope="col"${classOf(words[j])}>${name}</th>`);
  return markup`<div class="table${rows.length <= mostUnbroken && ' short'}" style="--characters:${characters}"><table><thead><tr>${header}</tr></thead><tbody>${body}</tbody></table></div>`;
}

/** A cell with a second line, such as its ±, unless that is empty. */
export const withRemark = (value: string, remark = ''): Markup =>
  markup`${value}${remark !== '' && markup` <small>${remark}</small>`}`;
