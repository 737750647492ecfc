// The texts that the browser keeps: the one in the editor, and those that something replaced.

const [currentKey, earlierKey] = ['ranktrain-study', 'ranktrain-earlier-studies'];

/** As many as a menu shows without scrolling. */
const mostEarlier = 12;

/** A browser may refuse its storage, or find it full. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** This tab's text, or in a new tab the one that was typed last. */
export const keptText = (): string | undefined =>
  attempt(() => sessionStorage.getItem(currentKey) ?? localStorage.getItem(currentKey)) ??
  undefined;

/** Returns whether the text will survive a reload. */
export function keepText(text: string): boolean {
  const kept = attempt(() => {
    const [own, shared] = [sessionStorage, localStorage].map((store) => store.getItem(currentKey));
    // Another tab has written since, and may be closed by now.
    if (own !== null && shared !== null && own !== shared) keepEarlier(shared);
    sessionStorage.setItem(currentKey, text);
    localStorage.setItem(currentKey, text);
    return true;
  });
  return kept ?? false;
}

/** The latest first. */
export function earlierTexts(): string[] {
  const stored = attempt((): unknown => JSON.parse(localStorage.getItem(earlierKey) ?? '[]'));
  return Array.isArray(stored) ? stored.filter((text) => typeof text === 'string') : [];
}

export function keepEarlier(text: string): void {
  const texts = [...new Set([text, ...earlierTexts()])].slice(0, mostEarlier);
  attempt(() => localStorage.setItem(earlierKey, JSON.stringify(texts)));
}

/** What a menu calls a text: its title, its formula, or else its first line. */
export function nameOf(text: string): string {
  const found = /^title: *(.+)/m.exec(text) ?? /formula: *(.+)/.exec(text) ?? /(\S.*)/.exec(text);
  return (found?.[1] ?? '').slice(0, 40);
}
