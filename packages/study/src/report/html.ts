// The shell that all reports share.
import { type Content, Markup, markup } from '@ranktrain/core/internal';
import { script } from './script.generated.js';
import { style } from './style.js';

export { type Content, Markup, markup };
export { table, withRemark } from './table.js';

/** A sentence in which no line ends inside a number such as 4.8e-16. */
export const prose = (text: string): Content =>
  text
    .split(/([±-]?\d[\d.]*e-\d+)/)
    .map((part, i) => (i % 2 === 1 ? markup`<span class="whole">${part}</span>` : part));

/** What a reader meets first. */
export interface Opening {
  /** Two or three plain sentences. */
  readonly finding: readonly string[];
  readonly status: string;
  /** Whether the tolerance was met. */
  readonly verdict: string;
  /** All else that could be wrong with the finding. */
  readonly doubts: readonly string[];
}

export function opening({ finding, status, verdict, doubts }: Opening): Markup {
  return markup`${finding.length > 0 && markup`<p class="finding">${prose(finding.join(' '))}</p>`}
<div class="verdict ${status}"><h2>What could be wrong</h2><strong>${prose(verdict)}</strong>
${doubts.length > 0 && markup`<ul>${doubts.map((doubt) => markup`<li>${prose(doubt)}</li>`)}</ul>`}</div>`;
}

/** Scripts run only from the page itself, and nothing is fetched. A plot becomes a PNG through a data address. */
const policy =
  "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";

/** A whole page, which fetches nothing and is complete without its script. */
export function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${title}</title>
<style>${new Markup(style)}</style>
</head>
<body>
<h1>${title}</h1>
${body}
<script>${new Markup(script)}</script>
</body>
</html>
`.source;
}
