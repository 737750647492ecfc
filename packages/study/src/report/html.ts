import { type Content, Markup, markup } from '@ranktrain/core/internal';

export { type Content, Markup, markup };

/** A table whose first column names its rows. */
export function table(head: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const body = rows.map(
    ([name, ...cells]) =>
      markup`<tr><th scope="row">${name}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`,
  );
  return markup`<div class="scroll"><table><thead><tr>${head.map((name) => markup`<th scope="col">${name}</th>`)}</tr></thead><tbody>${body}</tbody></table></div>`;
}

const style = `
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: white; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: .5rem } h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dae1 }
.verdict { padding: .75rem 1rem; border-left: 5px solid #b45309; background: #fef3e2 }
.verdict.converged { border-color: #15803d; background: #ecf8f0 }
.verdict p { margin: .4rem 0 }
.verdict ul { margin: .5rem 0 0 }
.plots { display: grid; gap: 1rem 1.5rem; grid-template-columns: repeat(auto-fill, minmax(min(100%, 24rem), 1fr)); margin: 1rem 0 }
.plots.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 16rem), 1fr)) }
.corner { display: grid; gap: 0; margin: 1rem 0 } .corner figcaption { display: none }
figure { margin: 0; break-inside: avoid } figcaption, .note { color: #525c6b; font-size: .875rem }
.key { white-space: nowrap; margin-right: .75rem } .plots .note { margin: 0 }
svg { width: 100%; height: auto }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: .2rem 1.25rem .2rem 0; text-align: left; border-bottom: 1px solid #e7eaee }
tbody th { font-weight: normal } td:not(:only-of-type) { white-space: nowrap }
pre { background: #f4f6f8; padding: .75rem; white-space: pre-wrap }`;

/** A whole page, which runs no script and fetches nothing. */
export function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(style)}</style>
</head>
<body>
<h1>${title}</h1>
${body}
</body>
</html>
`.source;
}
