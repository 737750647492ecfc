/** A report without its own scripts and their data. Any script that a name smuggled in is left to be found. */
export const withoutScripts = (html: string): string =>
  html.slice(0, html.lastIndexOf('<script>')).replace(/<section id="explore".*?<\/section>/s, '');
