import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../core/config/directive.ts';
import type { Output } from '../api.ts';
import { useLoad } from '../state/load.ts';
import type { Editor } from './code-mirror.ts';
import { Await, Badge } from './notice.tsx';

interface Props {
  readonly label: string;
  readonly example: string;
  readonly text: string;
  readonly problems: readonly Problem[] | undefined;
  readonly settings: Output<'GET /api/settings'>['settings'];
  readonly rules?: Output<'POST /api/rules'>['rules'];
  set(text: string): void;
}

export function TextEditor(props: Props): VNode {
  const { label, example, text, problems } = props;
  const [parent, latest] = [useRef<HTMLDivElement>(null), useRef(props)];
  latest.current = props;
  const [editor, setEditor] = useState<Editor | undefined>(undefined);
  const code = useLoad(() => import('./code-mirror.ts'), []);

  useEffect(() => {
    if (!code.data || !parent.current) return;
    const words = () => ({
      settings: latest.current.settings.flatMap(({ name, aliases, usage, help }) =>
        [name, ...aliases].map((label) => ({ label, detail: usage, info: help.replaceAll('`', '') })),
      ),
      rules: (latest.current.rules ?? []).map(({ name, description }) => ({ label: name, info: description })),
    });
    const changed = (text: string): void => latest.current.set(text);
    const made = code.data.createEditor(parent.current, { label, example, text: latest.current.text, words, changed });
    setEditor(made);
    return made.destroy;
  }, [code.data]);
  // At once: a key typed before a later effect ran would be overwritten.
  useLayoutEffect(() => editor?.show(text), [editor, text]);
  useEffect(() => editor?.mark(problems ?? []), [editor, problems]);

  return (
    <div class="editor">
      <Await on={code}>{() => null}</Await>
      <div ref={parent} />
      <ul class="problems" aria-label="Problems" aria-live="polite">
        {problems?.map(({ line, severity, message }) => (
          <li key={`${line} ${message}`}>
            <button type="button" onClick={() => editor?.goTo(line)}>
              <Badge tone={severity === 'error' ? 'bad' : 'plain'}>Line {line}</Badge> {message}
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}
