import { strToU8, zipSync } from 'fflate';

/** A number, a shared text, nothing, or the attributes and content of a cell as XML. */
export type WorkbookCell = number | string | null | readonly [attributes: string, content: string];

const relations = (list: string[][]): string =>
  `<Relationships>${list.map(([type, target], i) => `<Relationship Id="r${i}" Type="officeDocument/2006/relationships/${type}" Target="${target}"/>`).join('')}</Relationships>`;

/** The parts of an .xlsx file that hold these sheets. Style 1 is a date. `parts` adds or replaces some. */
export function workbook(
  sheets: Record<string, WorkbookCell[][]>,
  parts: Record<string, string> = {},
): Uint8Array {
  const strings: string[] = [];
  const cell = (value: WorkbookCell, place: string): string => {
    if (value === null) return '';
    if (typeof value === 'number') return `<c r="${place}"><v>${value}</v></c>`;
    if (typeof value !== 'string') return `<c r="${place}" ${value[0]}>${value[1]}</c>`;
    const index =
      strings.push(`<si><t>${value.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</t></si>`) - 1;
    return `<c r="${place}" t="s"><v>${index}</v></c>`;
  };
  const row = (cells: WorkbookCell[], i: number): string =>
    cells.length === 0
      ? ''
      : `<row r="${i + 1}">${cells.map((value, j) => cell(value, `${String.fromCharCode(65 + j)}${i + 1}`)).join('')}</row>`;
  const names = Object.keys(sheets);
  const files = {
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/s${i}.xml`,
        `<worksheet><sheetData>${sheets[name].map(row).join('')}</sheetData></worksheet>`,
      ]),
    ),
    '_rels/.rels': relations([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook><sheets>${names.map((name, i) => `<sheet name="${name}" r:id="r${i}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations([
      ...names.map((_, i) => ['worksheet', `s${i}.xml`]),
      ['sharedStrings', '/xl/strings.xml'],
      ['styles', 'styles.xml'],
    ]),
    'xl/strings.xml': `<sst>${strings.join('')}</sst>`,
    'xl/styles.xml':
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...parts,
  };
  return zipSync(
    Object.fromEntries(Object.entries(files).map(([path, xml]) => [path, strToU8(xml)])),
  );
}
