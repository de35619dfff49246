import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import { useTask } from '../state/load.ts';
import { Submit } from './button.tsx';
import { Notice } from './notice.tsx';

interface FormProps {
  readonly button: string;
  /** Buttons to stand beside it. */
  readonly others?: ComponentChildren;
  readonly isInline?: boolean;
  readonly children: ComponentChildren;
  submit(): unknown;
}

/** What `submit` throws is shown in the form, and all that was typed stays. */
export function Form({ button, others, isInline, children, submit }: FormProps): VNode {
  const task = useTask('inline');
  function submitted(event: Event): void {
    event.preventDefault();
    void task.run(submit);
  }
  return (
    <form class={isInline ? 'inline' : 'stack'} onSubmit={submitted}>
      {children}
      {task.error && <Notice tone="bad">{task.error}</Notice>}
      <div class="row">
        <Submit busy={task.busy}>{button}</Submit>
        {others}
      </div>
    </form>
  );
}

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly hint?: ComponentChildren;
  /** The label is then for screen readers, and stands in the empty field. */
  readonly isBare?: boolean;
  readonly type?: 'password' | 'search' | 'number';
  readonly placeholder?: string;
  readonly autocomplete?: string;
  readonly required?: boolean;
  readonly takesFocus?: boolean;
  set(value: string): void;
}

const focus = (input: HTMLElement | null): void => input?.focus();

export function Field({ label, hint, isBare, takesFocus, type, set, ...input }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id} class={isBare ? 'unseen' : undefined}>
        {label}
      </label>
      <input
        id={id}
        ref={takesFocus ? focus : undefined}
        type={(type ?? 'text') as 'text'}
        step={type === 'number' ? 'any' : undefined}
        spellcheck={false}
        autocapitalize="off"
        autocomplete="off"
        placeholder={isBare ? label : undefined}
        aria-describedby={hint ? `${id}-hint` : undefined}
        onInput={({ currentTarget }) => set(currentTarget.value)}
        {...input}
      />
      {hint && (
        <p class="hint" id={`${id}-hint`}>
          {hint}
        </p>
      )}
    </div>
  );
}

interface SelectProps<Value extends string> {
  readonly label: string;
  readonly value: Value;
  /** By value, what each is called. */
  readonly options: Readonly<Record<Value, string>>;
  set(value: NoInfer<Value>): void;
}

export function Select<Value extends string>({ label, value, options, set }: SelectProps<Value>): VNode {
  return (
    <select aria-label={label} value={value} onChange={({ currentTarget }) => set(currentTarget.value as Value)}>
      {Object.entries<string>(options).map(([option, name]) => (
        <option key={option} value={option}>
          {name}
        </option>
      ))}
    </select>
  );
}
