export const PROMETHEUS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

type Labels = Record<string, string | number>;
type Sample = [labels: Labels, value: number];

export interface Metric {
  /** A name that ends in `_total` is a counter, and any other a gauge. */
  name: string;
  help: string;
  samples: Sample[];
}

/** A metric with one sample for each item. */
export function metric<T>(name: string, help: string, items: T[], sampleOf: (item: T) => Sample): Metric {
  return { name, help, samples: items.map(sampleOf) };
}

export function singleMetric(name: string, help: string, value: number): Metric {
  return { name, help, samples: [[{}, value]] };
}

/** In Prometheus's text exposition format. */
export function formatMetrics(metrics: Metric[]): string {
  const lines = metrics.flatMap(({ name, help, samples }) => [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}`,
    ...samples.map(([labels, value]) => `${name}${formatLabels(labels)} ${value}`),
  ]);
  return `${lines.join('\n')}\n`;
}

function formatLabels(labels: Labels): string {
  const escaped = (value: string) => value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escaped(String(value))}"`);
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}
