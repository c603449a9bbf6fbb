import { chosenEditor, EDITORS, useEditor } from './editors.tsx';
import { Dialog } from './parts.tsx';
import { remembered, useValue } from './state.ts';

const KEYS: [keys: string, action: string][] = [
  ['0', 'Overview'],
  ['1–9', 'A project'],
  ['t', 'Timeline'],
  ['a', 'What the agent was told'],
  ['r', 'Run a script'],
  ['/', 'Search'],
  ['e', 'Only errors and warnings'],
  ['f', 'Follow the end'],
  ['j k', 'Next and previous line'],
  ['Enter', 'The whole line or answer'],
  ['Esc', 'Close, or clear the search'],
  ['?', 'This window'],
];

const theme = remembered('theme');
theme.subscribe((value) => {
  document.documentElement.style.colorScheme = value;
});

export function Settings({ onClose }: { onClose(): void }) {
  return (
    <Dialog title="Settings and keys" onClose={onClose}>
      <div class="settings">
        <label>
          Theme
          <select
            value={useValue(theme)}
            onChange={({ currentTarget }) => {
              theme.value = currentTarget.value;
            }}
          >
            <option value="">As the system</option>
            <option value="light">Light</option>
            <option value="dark">Dark</option>
          </select>
        </label>
        <label>
          Open files in
          <select
            value={useEditor()}
            onChange={({ currentTarget }) => {
              chosenEditor.value = currentTarget.value;
            }}
          >
            {Object.entries(EDITORS).map(([id, { name }]) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </select>
        </label>
      </div>
      <dl class="keys">
        {KEYS.map(([keys, action]) => (
          <div key={keys}>
            <dt>{action}</dt>
            <dd>
              {keys.split(' ').map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
