// The style of every report: light, dark and on paper.

/** A table's wrapper has this fraction of the table's width for its font size. See {@link tables}. */
export const emsPerTable = 20;

const themes = `
:root { color-scheme: light dark; --text: #1c2430; --muted: #525c6b; --paper: #fff; --panel: #f4f6f8; --rule: #d5dae1;
  --main: #2563a8; --pale: #a9c7e8; --accent: #c2570c; --guide: #8a94a3;
  --good: #15803d; --good-panel: #ecf8f0; --poor: #b45309; --poor-panel: #fef3e2; --small: .875rem }
@media screen and (prefers-color-scheme: dark) {
  :root { --text: #e3e7ed; --muted: #a5aebb; --paper: #171a1f; --panel: #22262e; --rule: #3a414c;
    --main: #7db5f5; --pale: #33557d; --accent: #f59a4e; --guide: #8a94a3;
    --good: #4cc27a; --good-panel: #172a1f; --poor: #f0a54a; --poor-panel: #302413 }
}`;

const text = `
* { box-sizing: border-box } [hidden] { display: none !important }
body { font: 1rem/1.5 system-ui, sans-serif; color: var(--text); background: var(--paper); max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin: 0 0 .75rem; font-size: 1.75rem; line-height: 1.25 }
h2 { margin: 2.5rem 0 .75rem; font-size: 1.35rem; border-bottom: 1px solid var(--rule) }
a { color: var(--main) } .whole { white-space: nowrap }
.finding { font-size: 1.125rem; margin: 0 0 1rem }
.verdict { padding: .75rem 1rem; border-left: 5px solid var(--poor); background: var(--poor-panel) }
.verdict.converged { border-color: var(--good); background: var(--good-panel) }
.verdict h2 { margin: 0 0 .25rem; border: 0; font-size: var(--small); color: var(--muted) }
.verdict p { margin: .4rem 0 } .verdict ul { margin: .5rem 0 0; padding-left: 1.1rem }
figcaption, .note, footer { color: var(--muted); font-size: var(--small) }
pre { background: var(--panel); padding: .75rem; white-space: pre-wrap; font-size: var(--small) }`;

const plots = `
.plots { display: grid; gap: 1rem 1.5rem; grid-template-columns: repeat(auto-fill, minmax(min(100%, 20rem), 1fr)); margin: 1rem 0 }
.plots.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 14rem), 1fr)) }
.plots > * { min-width: 0 } .plots .note { margin: 0 }
.corner { display: grid; margin: 1rem 0; overflow-x: auto } .corner figcaption { display: none }
.corner:has(> :nth-child(2))::before { content: 'Scroll sideways for the rest.'; display: none; grid-column: 1 / -1; color: var(--muted); font-size: var(--small) }
@media screen and (max-width: 40rem) { .corner:has(> :nth-child(2))::before { display: block } }
.key { white-space: nowrap; margin-right: .75rem }
figure { margin: 0; position: relative } figcaption:not(:empty) { margin-top: .25rem }
svg { display: block; width: 100%; height: auto; overflow: visible; font: 12px system-ui, sans-serif }
svg text, svg tspan { white-space: pre }`;

/**
 * A table that does not fit becomes a block for each row, with a label on each value. A container
 * query cannot read a variable, but its em is the container's own, so the width rides on the font size.
 */
const tables = `
.table { container-type: inline-size; font-size: calc(var(--characters) * .875ch / ${emsPerTable}); margin: 1rem 0; overflow-x: auto }
table { border-collapse: collapse; font-size: var(--small); font-variant-numeric: tabular-nums }
th, td { padding: .25rem 2ch .25rem 0; text-align: left; vertical-align: baseline; border-bottom: 1px solid var(--rule); white-space: nowrap }
tr > :last-child { padding-right: 0 } tbody th { font-weight: normal }
thead th { white-space: normal; overflow-wrap: normal; vertical-align: bottom }
table .long { white-space: normal; overflow-wrap: anywhere }
td small { display: block; color: var(--muted); font-size: inherit }
@container (width < ${emsPerTable}em) {
  table, tbody { display: block } thead, td:empty { display: none }
  tbody tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(11ch, 1fr)); gap: .25rem 1ch; padding: .5rem 0; border-bottom: 1px solid var(--rule) }
  tbody th, td { padding: 0; border: 0 } tbody th { font-weight: bold }
  tbody th, td.long { grid-column: 1 / -1 } td.wide { grid-column: span 2 }
  td::before { content: attr(data-label); display: block; color: var(--muted); white-space: normal }
}`;

/** For what the script adds. */
const controls = `
button, select, input { font: inherit; color: inherit; accent-color: var(--main) }
button, select, input[type=number] { background: var(--paper); border: 1px solid var(--rule); border-radius: 4px; padding: .15rem .5rem; max-width: 100% }
input[type=number] { width: 9.5rem }
button, summary { cursor: pointer; font-size: var(--small) }
nav { display: flex; flex-wrap: wrap; gap: 0 1rem; margin: 1rem 0; font-size: var(--small) }
.save { display: flex; gap: .25rem; color: var(--muted) } .save button { font-size: .75rem }
.table .save { margin-top: .25rem }
figure .save { position: absolute; top: -.5rem; right: 0; opacity: 0 }
figure:hover .save, figure .save:focus-within { opacity: 1 }
.tip { position: fixed; z-index: 2; pointer-events: none; white-space: pre; padding: .2rem .5rem; font-size: var(--small); background: var(--paper); border: 1px solid var(--guide); border-radius: 4px }
.explorer { display: grid; gap: 1rem 2rem; grid-template-columns: 1fr 1fr; align-items: start }
.explorer > * { min-width: 0 } .explorer p { margin: .25rem 0 }
.slider { display: grid; grid-template-columns: 1fr 9.5rem; gap: 0 .5rem; align-items: center; margin-bottom: .5rem; font-size: var(--small) }
.slider [type=range] { grid-column: 1 / -1; margin: 0; height: 1.75rem } .slider small { color: var(--muted) }
.values { display: grid; grid-template-columns: repeat(3, 1fr); gap: .25rem 1rem; font-size: var(--small); font-variant-numeric: tabular-nums }
.values > :only-child { grid-column: 1 / -1 } .values .chosen b { color: var(--main) }
.values b { display: block; font-size: 1.125rem; white-space: nowrap }
.follow, .live { position: sticky; top: 0; z-index: 1; background: var(--paper) }
.doubt { color: var(--poor); background: var(--paper); font-size: var(--small) }
.drag svg { cursor: ew-resize; touch-action: pan-y; user-select: none }
@media (max-width: 44rem) {
  .explorer { display: block } .follow { display: contents } .live { padding: .25rem 0 } .live figcaption { display: none }
  .values { grid-template-columns: 1fr 1fr } .values > :nth-child(n + 2 of :not(.chosen)) { display: none }
  .explorer .doubt { position: absolute; margin: 0; pointer-events: none }
}`;

const paper = `
@page { size: A4; margin: 15mm }
@media print {
  :root { color-scheme: light; font-size: 14px; print-color-adjust: exact }
  body { margin: 0; padding: 0; max-width: none }
  nav, .save, .tip, #explore { display: none }
  h1, h2, h3, h2 + .note, h3 + .note, thead { break-after: avoid; break-inside: avoid }
  figure, tr, .plots > *, .corner, .table.short { break-inside: avoid }
  footer { break-before: avoid } pre { orphans: 4; widows: 4 }
  .table, .corner { overflow: visible } svg { min-width: 0 !important }
}`;

export const style = [themes, text, plots, tables, controls, paper].join('');
