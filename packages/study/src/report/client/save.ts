// Buttons that save a plot or a table.
import { toCsv } from '../../table/write.js';
import { element, setAttributes, shape } from './dom.js';

/** Pixels of a saved picture for each unit of the plot: about 300 to the inch, at half a page wide. */
const pixelsPerUnit = 3;

const keyHeight = 16;

/** Milliseconds after which a download has surely read its bytes. */
const downloadTime = 60_000;

/** Saves under the heading that stands last before an element. */
function download(near: Element, extension: string, content: Blob): void {
  const heading = [...document.querySelectorAll('h1, body > h2')].findLast(
    (own) => own.compareDocumentPosition(near) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
  const words = heading?.textContent.slice(0, 60).match(/[\p{L}\p{N}]+/gu) ?? ['report'];
  const href = URL.createObjectURL(content);
  element('a', { href, download: `${words.join('-')}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), downloadTime);
}

/** A plot as a file of its own, with its key and the colours that the page gave it. */
function standalone(figure: Element): { text: string; width: number; height: number } {
  const svg = figure.querySelector('svg') as SVGSVGElement;
  const keys = [...(figure.parentElement?.querySelectorAll(':scope > .note .key') ?? [])];
  const { width, height: own } = svg.viewBox.baseVal;
  const [height, theme] = [own + keyHeight * keys.length, getComputedStyle(document.body)];
  const copy = svg.cloneNode(true) as SVGSVGElement;
  copy.querySelector('.ring')?.remove();
  for (const name of ['style', 'data-scales']) copy.removeAttribute(name);
  const look = { color: theme.color, 'font-family': 'system-ui, sans-serif', 'font-size': 12 };
  setAttributes(copy, { viewBox: `0 0 ${width} ${height}`, width, height, ...look });
  copy.prepend(
    shape('title', {}, figure.querySelector('figcaption')?.textContent ?? ''),
    shape('rect', { width, height, fill: theme.backgroundColor }),
  );
  keys.forEach((key, i) => {
    const fill = getComputedStyle(key.firstElementChild ?? key).color;
    const place = { x: width / 2, y: own + keyHeight * (i + 0.7) };
    copy.append(shape('text', { ...place, fill }, key.textContent));
  });
  const text = new XMLSerializer()
    .serializeToString(copy)
    .replace(/(?<=(?:fill|stroke)=")var\((--\w+)\)/g, (_, name: string) =>
      theme.getPropertyValue(name),
    );
  return { text, width, height };
}

async function savePng(figure: Element): Promise<void> {
  const { text, width, height } = standalone(figure);
  const image = element('img', { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const canvas = element('canvas', {
    width: pixelsPerUnit * width,
    height: pixelsPerUnit * height,
  });
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((png) => png && download(figure, 'png', png));
}

/** A table as it is shown, with a column of its own for each ± or interval. */
function csvOf({ rows }: HTMLTableElement): string {
  const cells = [...rows].map((row) => [...row.cells]);
  const remarkIn = (cell?: Element): string => cell?.querySelector('small')?.textContent ?? '';
  const remarks = cells[0].map((_, j) => cells.map((row) => remarkIn(row.at(j))).find(Boolean));
  const lines = cells.map((row, i) =>
    row.flatMap((cell, j) => {
      const width = remarkIn(cell);
      const text = cell.textContent.slice(0, cell.textContent.length - width.length).trim();
      return remarks[j]
        ? [
            text,
            i === 0
              ? `${text} ${remarks[j].startsWith('±') ? '±' : 'interval'}`
              : width.replace('±', ''),
          ]
        : [text];
    }),
  );
  // Without the mark, Excel does not take the file for UTF-8.
  return `\uFEFF${toCsv(lines)}`;
}

const buttons = (actions: Readonly<Record<string, () => unknown>>): HTMLElement =>
  element(
    'div',
    { className: 'save' },
    ...Object.entries(actions).map(([format, onclick]) =>
      element('button', { onclick }, `Save ${format}`),
    ),
  );

export function addSaveButtons(): void {
  for (const figure of document.querySelectorAll('figure'))
    figure.append(
      buttons({
        SVG: () => download(figure, 'svg', new Blob([standalone(figure).text])),
        PNG: () => savePng(figure),
      }),
    );
  for (const table of document.querySelectorAll('table'))
    table.after(buttons({ CSV: () => download(table, 'csv', new Blob([csvOf(table)])) }));
}
