// The examples draw their pictures into the working folder with this.
import { writeFileSync } from 'node:fs';
import { line, plot } from '@observablehq/plot';
import { parseHTML } from 'linkedom';

/** Writes an Observable Plot as NAME.svg. */
export function draw(name, options) {
  const { document } = parseHTML('<html></html>');
  const style = { background: 'white', color: 'black' };
  const svg = plot({ document, width: 560, height: 280, marginLeft: 55, style, ...options });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  writeFileSync(`${name}.svg`, svg.outerHTML);
}

export const [blue, orange] = ['#2563a8', '#c2570c'];

/** A line through pairs [x, y]. */
export const curve = (points, stroke = blue) => line(points, { stroke, strokeWidth: 2 });
