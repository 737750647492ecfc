// The study's form: its editor, and the ways in which a text comes and goes.
import { messageOf } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { partOf } from '../form.js';
import { Runner } from '../runner.js';
import { earlierTexts, keepEarlier, keepText, keptText, nameOf } from './drafts.js';
import { Editor } from './editor.js';
import { examples } from './examples.js';
import { fragmentOf, holdsStudy, mostBytes, textIn } from './link.js';
import { save } from './results.js';
import { Runs } from './runs.js';

function group(label: string, entries: [name: string, text: string][]): HTMLElement[] {
  const element = Object.assign(document.createElement('optgroup'), { label });
  element.append(...entries.map(([name, text]) => new Option(name, text)));
  return entries.length > 0 ? [element] : [];
}

class StudyPanel {
  readonly editor: Editor;
  readonly runs: Runs;
  private readonly form: HTMLFormElement;
  private tables: readonly File[] = [];

  constructor(form: HTMLFormElement) {
    this.form = form;
    this.runs = new Runs(form);
    this.editor = new Editor({
      parent: partOf(form, '.editor'),
      text: keptText() ?? Object.values(examples)[0],
      tables: () => this.tables,
      onRun: () => void this.run(),
      onChange: (text) => {
        form.dataset.stale = '';
        this.note(keepText(text) ? '' : 'This browser will not keep the text, so download it.');
      },
    });
    this.fillMenu();
  }

  async run(): Promise<void> {
    const { text } = this.editor;
    const fault = await this.runs.start({ text, tables: this.tables });
    if (text !== this.editor.text) this.form.dataset.stale = '';
    else if (fault) this.editor.mark(fault);
  }

  /** Puts a text in the editor, and whatever the user had typed in the menu. */
  replace(text: string, news = ''): void {
    const old = this.editor.text;
    const worth = old !== text && old.trim() !== '' && !Object.values(examples).includes(old);
    if (worth) keepEarlier(old);
    if (old !== text) this.editor.text = text;
    this.fillMenu();
    this.note(`${news}${worth ? ' Your earlier text is in the menu.' : ''}`.trim());
  }

  fillMenu(): void {
    const earlier = earlierTexts().map((text): [string, string] => [nameOf(text), text]);
    partOf(this.form, 'select').replaceChildren(
      new Option('Examples…', ''),
      ...group('Examples', Object.entries(examples)),
      ...group('Your earlier studies', earlier),
    );
  }

  async openLink(): Promise<void> {
    const { hash, pathname, search } = location;
    if (!holdsStudy(hash)) return;
    // A reload must bring back the user's edits, and not the link's text.
    history.replaceState(history.state, '', pathname + search);
    const text = await textIn(hash);
    this.tables = [];
    this.replace(text, 'This study came from a link. Press Run.');
  }

  async share(): Promise<void> {
    const { text } = this.editor;
    const link = location.origin + location.pathname + (await fragmentOf(text));
    const copied = await Promise.resolve()
      .then(() => navigator.clipboard.writeText(link))
      .then(
        () => 'The link was copied.',
        () => 'Copy this link.',
      );
    const table = this.tables.some(({ name }) => text.includes(name));
    const field = Object.assign(document.createElement('input'), {
      value: link,
      readOnly: true,
      ariaLabel: 'The link',
      onfocus: () => field.select(),
    });
    this.note(`${copied} It holds the text alone${table ? ', so send the table too' : ''}.`, field);
  }

  /** Opens a study file, or studies a table. */
  async open(files: readonly File[]): Promise<void> {
    const written = files.find(({ name }) => /\.(?:ya?ml|json)$/i.test(name));
    const tables = files.filter((file) => file !== written);
    const others = this.tables.filter((old) => !tables.some(({ name }) => name === old.name));
    this.tables = [...others, ...tables];
    if (written) {
      if (written.size > mostBytes)
        throw new Error(`${written.name}: a study file may hold at most 1 MiB`);
      const text = decodeText(new Uint8Array(await written.arrayBuffer()));
      this.replace(text, `Opened ${written.name}.`);
    } else if (tables.length > 0) {
      const [{ name }, reader] = [tables[tables.length - 1], new Runner()];
      this.note(`Reading ${name}…`);
      const ending = await reader.run('draft', { text: this.editor.text, tables });
      reader.end();
      if ('fault' in ending) throw new Error(ending.fault.message);
      this.replace(ending.result, `Read ${name}. Check that the inputs and outputs are right.`);
    }
    if (tables.length > 0) await this.run();
  }

  /** Shows what goes wrong in an action, apart from the state of the runs. */
  attempt(action: Promise<void>): void {
    action.catch((error: unknown) => {
      this.note(messageOf(error));
      partOf(this.form, '.note').classList.add('fault');
    });
  }

  private note(...content: (string | Node)[]): void {
    partOf(this.form, '.note').classList.remove('fault');
    partOf(this.form, '.note').replaceChildren(...content);
  }
}

/** Wires up the study's form. Returns what ends it. */
export function attachStudy(form: HTMLFormElement): () => void {
  const panel = new StudyPanel(form);
  const leaving = new AbortController();
  const options = { signal: leaving.signal };
  const on = (selector: string, type: string, action: () => void): void =>
    partOf(form, selector).addEventListener(type, action);
  const menu = partOf(form, 'select') as HTMLSelectElement;
  const picker = partOf(form, '[type=file]') as HTMLInputElement;

  form.addEventListener('submit', (event) => (event.preventDefault(), void panel.run()));
  on('[name=cancel]', 'click', () => panel.runs.cancel());
  on('[name=share]', 'click', () => panel.attempt(panel.share()));
  on('[name=download]', 'click', () => save('study.yaml', panel.editor.text));
  on('[name=open]', 'click', () => picker.click());
  on('select', 'change', () => panel.replace(menu.value));
  on('[type=file]', 'change', () => {
    panel.attempt(panel.open([...(picker.files ?? [])]));
    // The same file may be picked again after it has changed.
    picker.value = '';
  });

  const drag = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    form.classList.toggle('dropping', event.type === 'dragover');
    if (event.type === 'drop') panel.attempt(panel.open([...event.dataTransfer.files]));
  };
  for (const type of ['dragover', 'dragleave', 'drop'] as const)
    addEventListener(type, drag, options);
  addEventListener('hashchange', () => panel.attempt(panel.openLink()), options);
  addEventListener('focus', () => panel.fillMenu(), options);
  panel.attempt(panel.openLink());

  return () => {
    leaving.abort();
    panel.runs.end();
    panel.editor.end();
  };
}
