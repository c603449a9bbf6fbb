import type { ComponentChildren } from 'preact';
import type { FileLink } from '../protocol.ts';
import { copy } from './actions.ts';
import { board } from './connection.ts';
import { remembered, useValue } from './state.ts';

type Target = Required<Omit<FileLink, 'label'>>;

function fileUrl(scheme: string) {
  return ({ path, line, column }: Target) => {
    const parts = path.replace(/^\//, '').split(/[\\/]/).map(encodeURIComponent);
    return `${scheme}://file/${parts.join('/').replace(/^(\w)%3A/, '$1:')}:${line}:${column}`;
  };
}

function jetBrainsUrl(scheme: string) {
  return ({ path, line }: Target) => `${scheme}://open?file=${encodeURIComponent(path)}&line=${line}`;
}

/** The browser hands these links to the editor, so the server starts no program. */
export const EDITORS: Record<string, { name: string; urlOf?(target: Target): string }> = {
  vscode: { name: 'VS Code', urlOf: fileUrl('vscode') },
  cursor: { name: 'Cursor', urlOf: fileUrl('cursor') },
  windsurf: { name: 'Windsurf', urlOf: fileUrl('windsurf') },
  zed: { name: 'Zed', urlOf: fileUrl('zed') },
  vscodium: { name: 'VSCodium', urlOf: fileUrl('vscodium') },
  jetbrains: { name: 'IntelliJ IDEA', urlOf: jetBrainsUrl('idea') },
  webstorm: { name: 'WebStorm', urlOf: jetBrainsUrl('webstorm') },
  pycharm: { name: 'PyCharm', urlOf: jetBrainsUrl('pycharm') },
  other: { name: 'Another: copy the path' },
};

export const chosenEditor = remembered('editor');

export function useEditor(): string {
  return useValue(chosenEditor) || board.value?.editorHint || 'vscode';
}

/** Opens a place in the user's editor. A file that is not on this machine is plain text. */
export function PlaceLink({ place, children }: { place: FileLink; children?: ComponentChildren }) {
  const editor = EDITORS[useEditor()];
  const { label, path, line = 1, column = 1 } = place;
  const content = children ?? label;
  if (!path) return <span class="place">{content}</span>;
  if (!editor?.urlOf) {
    return (
      <button
        type="button"
        class="place"
        title="Copy the path"
        onClick={() => copy(`${path}:${line}`, 'Copied the path')}
      >
        {content}
      </button>
    );
  }
  return (
    <a class="place" href={editor.urlOf({ path, line, column })} title={`Open in ${editor.name}`}>
      {content}
    </a>
  );
}
