import { within } from '@ranktrain/core/authoring';
import { decodeText, encodingOf } from '@ranktrain/core/internal';
import { joinBytes, type SheetChoice, unpacked } from './unpack.js';

/** Windows' code pages, the commonest first. */
const codePages = [1252, 1250, 1251, 1253, 1254, 1257]
  .map((page) => `windows-${page}`)
  .concat('shift_jis', 'gbk', 'big5', 'euc-kr');

/** Decodes whole lines as UTF-8 or, once that has failed, in the code page that shows most of `names`. */
function lineDecoder(names: readonly string[]): (bytes: Uint8Array) => string {
  let decoder = new TextDecoder('utf-8', { fatal: true });
  return (bytes) => {
    try {
      return decoder.decode(bytes);
    } catch {
      const shown = codePages.map((page) => {
        const text = new TextDecoder(page).decode(bytes).toLowerCase();
        return names.filter((name) => text.includes(name.toLowerCase())).length;
      });
      decoder = new TextDecoder(codePages[shown.indexOf(Math.max(...shown))]);
      // As a stream, since some versions of Node otherwise take Windows-1252 for Latin-1.
      return decoder.decode(bytes, { stream: true });
    }
  };
}

/**
 * {@link decodeText} for a table that is packed, or too large to hold.
 *
 * @param names - Words that the file should contain, which tell code pages and sheets apart.
 */
export async function* decodeStream(
  chunks: AsyncIterable<Uint8Array>,
  file: string,
  names: readonly string[],
  choice: SheetChoice = {},
): AsyncGenerator<string> {
  const decodeLines = lineDecoder(names);
  let wide: InstanceType<typeof TextDecoder> | null | undefined;
  let bytes: Uint8Array = new Uint8Array(0);
  let returns = '';

  const decode = (last: boolean): string => {
    if (wide === undefined)
      wide = encodingOf(bytes) === 'utf-8' ? null : new TextDecoder(encodingOf(bytes));
    // In every narrow encoding a byte below 32 is a whole character.
    const cut =
      wide || last || bytes.length > 2 ** 20
        ? bytes.length
        : bytes.findLastIndex((byte) => byte < 32) + 1;
    const head = bytes.subarray(0, cut);
    bytes = bytes.subarray(cut);
    const text = returns + (wide ? wide.decode(head, { stream: !last }) : decodeLines(head));
    // A carriage return at the end may yet be followed by its line feed.
    let end = text.length;
    while (!last && text[end - 1] === '\r') end--;
    returns = end < text.length ? '\r' : '';
    // Old Windows programs end a file with Ctrl-Z, and joined files have marks within.
    const bare = text.slice(0, end).replaceAll('\uFEFF', '').replaceAll('\x1a', '');
    return decodeText(bare);
  };

  try {
    for await (const chunk of unpacked(chunks, { names, ...choice })) {
      bytes = joinBytes([bytes, chunk]);
      if (wide !== undefined || bytes.length >= 200) yield decode(false);
    }
    yield decode(true);
  } catch (error) {
    within(file, () => {
      throw error;
    });
  }
}
