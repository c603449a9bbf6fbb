import { readdirSync } from 'node:fs';
import type { Figure } from './report.ts';

// Each `name.bench.ts` exports an async generator of figures. `npm run bench -- name…` picks some.
const suites = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith('.bench.ts'))
  .map((file) => file.replace('.bench.ts', ''));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : suites;
const unknown = chosen.find((name) => !suites.includes(name));
if (unknown) {
  console.error(`No benchmark is called "${unknown}". Choose from: ${suites.join(', ')}.`);
  process.exit(2);
}

console.log('| Work | Result | Baseline | Target | Met |\n|---|---|---|---|---|');
for (const name of chosen) {
  const figures: AsyncIterable<Figure> = (await import(`./${name}.bench.ts`)).default();
  for await (const { work, result, baseline, target, met } of figures) {
    const cells = [work, result, baseline, target, met ? 'yes' : '**no**'];
    console.log(`| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`);
  }
}
