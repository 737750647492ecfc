// The study's text in CodeMirror. Faults and completions come from a worker, so typing never waits.
import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  type CompletionResult,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, linter, lintGutter, setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { Runner } from '../runner.js';
import type { Fault } from '../worker.js';

export interface EditorOptions {
  readonly parent: Element;
  readonly text: string;
  /** The tables that the study may name. */
  readonly tables: () => readonly File[];
  readonly onChange: (text: string) => void;
  readonly onRun: () => void;
}

const colours = HighlightStyle.define([
  { tag: tags.definition(tags.propertyName), color: 'var(--vp-c-brand-1)' },
  { tag: tags.comment, color: 'var(--vp-c-text-2)', fontStyle: 'italic' },
  { tag: tags.string, color: 'var(--vp-c-green-1)' },
]);

const diagnosticOf = ({ message, range: [from, to] = [0, 0] }: Fault): Diagnostic => ({
  severity: 'error',
  message,
  from,
  to,
});

export class Editor {
  private readonly view: EditorView;
  private readonly helper = new Runner();

  constructor({ parent, text, tables, onChange, onRun }: EditorOptions) {
    const faults = async (): Promise<Diagnostic[]> => {
      const ending = await this.helper.run('check', { text: this.text, tables: tables() });
      return 'fault' in ending ? [diagnosticOf(ending.fault)] : [];
    };
    this.view = new EditorView({
      parent,
      doc: text,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        bracketMatching(),
        yaml(),
        syntaxHighlighting(colours),
        linter(faults),
        autocompletion({ override: [(context) => this.complete(context)], icons: false }),
        // Otherwise Tab leaves the editor, as those without a mouse need it to.
        keymap.of([
          { key: 'Mod-Enter', run: () => (onRun(), true) },
          { key: 'Tab', run: acceptCompletion },
          ...defaultKeymap,
          ...historyKeymap,
        ]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'study.yaml' }),
        // A dropped file is the page's business, and must not be pasted as text.
        EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onChange(this.text)),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert },
      annotations: isolateHistory.of('full'),
    });
  }

  /** Marks a fault that a run of the present text met. */
  mark(fault: Fault): void {
    if (!fault.range) return;
    this.view.dispatch(setDiagnostics(this.view.state, [diagnosticOf(fault)]), {
      effects: EditorView.scrollIntoView(fault.range[0]),
    });
  }

  end(): void {
    this.helper.end();
    this.view.destroy();
  }

  private async complete(context: CompletionContext): Promise<CompletionResult | null> {
    const word = context.matchBefore(/[\p{L}_][\p{L}\p{N}_]*/u);
    if (!word && !context.explicit && !context.matchBefore(/distribution: /)) return null;
    const from = word?.from ?? context.pos;
    // The e of 1e-4 begins no word.
    if (/\d/.test(context.state.sliceDoc(from - 1, from))) return null;
    const ending = await this.helper.run('complete', { text: this.text, from, to: context.pos });
    if ('fault' in ending) return null;
    return { from, options: ending.result, validFor: /^[\p{L}\p{N}_]*$/u };
  }
}
