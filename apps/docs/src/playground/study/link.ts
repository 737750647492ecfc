// A study in the fragment of a link, which a browser never sends to a server.
import { gunzip } from '@ranktrain/core/internal';

const prefix = '#study=';

/** As for a study file. */
export const mostBytes = 2 ** 20;

/** The fragment that holds a text. */
export async function fragmentOf(text: string): Promise<string> {
  const stream = new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return prefix + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

export const holdsStudy = (fragment: string): boolean => fragment.startsWith(prefix);

/** The text in a fragment. Its checksum shows a link that a mail program has cut short. */
export async function textIn(fragment: string): Promise<string> {
  try {
    // A link at the end of a sentence often takes the full stop with it.
    const base64 = fragment.slice(prefix.length).replace(/[.,;:!?)]+$/, '');
    const packed = atob(base64.replaceAll('-', '+').replaceAll('_', '/'));
    const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
    return new TextDecoder().decode(await gunzip(bytes, mostBytes));
  } catch (cause) {
    const large = (cause as { code?: unknown }).code === 'too-large';
    throw new Error(
      large
        ? 'The study in this link is larger than 1 MiB.'
        : 'This link is damaged or cut short. Ask for it again, or for the study as a file.',
      { cause },
    );
  }
}
