// The text editor for the configuration language. It is large, and so loaded only when shown.

import { autocompletion, type CompletionContext, type CompletionResult } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { Problem } from '../../core/config/directive.ts';

export interface Word {
  readonly label: string;
  readonly detail?: string;
  readonly info?: string;
}

export interface Options {
  readonly label: string;
  readonly text: string;
  readonly example: string;
  /** What may start a line, and what may follow `score` and its kin. */
  words(): { settings: readonly Word[]; rules: readonly Word[] };
  changed(text: string): void;
}

export interface Editor {
  show(text: string): void;
  mark(problems: readonly Problem[]): void;
  goTo(line: number): void;
  destroy(): void;
}

const language = StreamLanguage.define({
  languageData: { commentTokens: { line: '#' } },
  token(stream) {
    const isFirst = stream.string.slice(0, stream.pos).trim() === '';
    if (stream.eatSpace()) return null;
    if (stream.match(/#.*/)) return 'comment';
    const [word = ''] = (stream.match(/(?:\\.?|[^\s#\\])+/) || []) as string[];
    return isFirst ? 'keyword' : /^-?[\d.]+$/.test(word) ? 'number' : null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, class: 'is-comment' },
  { tag: tags.keyword, class: 'is-setting' },
  { tag: tags.number, class: 'is-number' },
]);

function complete(context: CompletionContext, { words }: Options): CompletionResult | null {
  const word = context.matchBefore(/\w*/);
  if (!word || (word.text === '' && !context.explicit)) return null;
  const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, word.from).trim();
  const isRule = /^(?:score|describe|tflags|shortcircuit|subjprefix|priority|meta\s[^#]+)$/.test(before);
  const options = before === '' ? words().settings : isRule ? words().rules : [];
  return { from: word.from, options, validFor: /^\w*$/ };
}

export function createEditor(parent: HTMLElement, options: Options): Editor {
  const view = new EditorView({
    parent,
    doc: options.text,
    extensions: [
      EditorView.cspNonce.of(document.querySelector<HTMLMetaElement>('meta[name=style-nonce]')?.content ?? ''),
      EditorView.contentAttributes.of({ 'aria-label': options.label, tabindex: '0' }),
      EditorView.lineWrapping,
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && options.changed(state.doc.toString())),
      placeholder(options.example),
      lineNumbers(),
      history(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      language,
      syntaxHighlighting(colours),
      autocompletion({ icons: false, override: [(context) => complete(context, options)] }),
    ],
  });
  const lineAt = (line: number) => view.state.doc.line(Math.max(1, Math.min(line, view.state.doc.lines)));
  return {
    show(text) {
      if (text !== view.state.doc.toString())
        view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text } });
    },
    mark(problems) {
      const marks = problems.map(({ line, severity, message }) => {
        const { from, to } = lineAt(line);
        return { from, to, message, severity: severity === 'error' ? ('error' as const) : ('info' as const) };
      });
      view.dispatch(setDiagnostics(view.state, marks));
    },
    goTo(line) {
      view.dispatch({ selection: { anchor: lineAt(line).to }, scrollIntoView: true });
      view.focus();
    },
    destroy: () => view.destroy(),
  };
}
