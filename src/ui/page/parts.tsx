// The small pieces that every screen uses.
import { LoaderCircle, type LucideIcon, X } from 'lucide-preact';
import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { formatDuration } from '../../support/format.ts';
import type { Control } from '../protocol.ts';
import { copy, dismiss, keyOf, notices, pending, perform } from './actions.ts';
import { clock, useValue } from './state.ts';

export type Tone = 'failing' | 'unchecked' | 'fine' | 'busy' | 'idle';

interface ButtonProps {
  icon: LucideIcon;
  /** Its name for a screen reader, and its tooltip. */
  label: string;
  children?: ComponentChildren;
}

export function Button({
  icon,
  label,
  children,
  onClick,
  isBusy,
}: ButtonProps & { onClick(): void; isBusy?: boolean }) {
  const Icon = isBusy ? LoaderCircle : icon;
  return (
    <button
      type="button"
      class={children ? 'button' : 'button bare'}
      title={label}
      aria-label={label}
      aria-busy={isBusy}
      onClick={onClick}
    >
      <Icon />
      {children && <span>{children}</span>}
    </button>
  );
}

/** Calls a tool, and spins until that has answered. */
export function ToolButton({ control, ...props }: ButtonProps & { control: Control }) {
  const isBusy = useValue(pending).includes(keyOf(control));
  return <Button {...props} isBusy={isBusy} onClick={() => perform(props.label, control)} />;
}

/** Each tone has a shape of its own, so that none depends on colour. */
export function Dot({ tone }: { tone: Tone }) {
  return <span class={`dot ${tone}`} />;
}

export function Age({ time, live }: { time: number; live?: boolean }) {
  const age = Math.max(0, useValue(clock) - time);
  const text = age < 1_000 ? 'just now' : live ? `up ${formatDuration(age)}` : `${formatDuration(age)} ago`;
  return <time title={new Date(time).toLocaleString()}>{text}</time>;
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ComponentChildren;
}) {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** A command line to try, which a click copies. */
export function Command({ text }: { text: string }) {
  return (
    <button type="button" class="command" title="Copy" onClick={() => copy(text, 'Copied the command')}>
      {text}
    </button>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose(): void;
  children: ComponentChildren;
}) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing gives the focus back to where it was.
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-label={title} closedby="any" onClose={onClose}>
      <header>
        <h2>{title}</h2>
        <Button icon={X} label="Close" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

export function Notices() {
  return (
    <div class="notices" role="status">
      {useValue(notices).map((notice) => (
        <div class="notice" key={notice}>
          <Dot tone={notice.isError ? 'failing' : 'idle'} />
          <strong>{notice.title}</strong>
          <Button icon={X} label="Dismiss" onClick={() => dismiss(notice)} />
          {notice.text && <pre>{notice.text}</pre>}
        </div>
      ))}
    </div>
  );
}

/** Single keys, unless the user is typing or a dialog is open. */
export function useKeys(actions: Record<string, () => void>): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent) => {
      const isElsewhere = event.target instanceof Element && event.target.closest('input, select, dialog');
      const action = actions[event.key];
      if (!action || isElsewhere || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  });
}
