import { type Resource, type ResourceTemplateType, UriTemplate } from '@modelcontextprotocol/server';
import { pageOf } from './apps.ts';
import type { Provider } from './provider.ts';

export interface OwnedResource {
  provider: Provider;
  /** As the provider knows it. */
  uri: string;
}

/**
 * The providers' resources. URIs stay as they are, so that links in results hold. Where two providers list the
 * same one, the later is reached as `devtap://via/<server>/<uri>`, or for an app's page, which must keep
 * its scheme, `ui://via/<server>/<uri>`.
 */
export class ResourceDirectory {
  readonly listed: Resource[] = [];
  readonly templates: ResourceTemplateType[] = [];
  /** By exposed URI or template. */
  readonly routes = new Map<string, OwnedResource>();
  readonly #providers: Provider[];

  constructor(providers: Provider[]) {
    this.#providers = providers;
    for (const provider of providers) {
      const { resources, resourceTemplates, tools } = provider.listings.catalogue;
      for (const item of resources.items)
        this.listed.push({ ...item, uri: this.exposedUri(provider, item.uri) });
      for (const item of resourceTemplates.items) {
        this.templates.push({ ...item, uriTemplate: this.exposedUri(provider, item.uriTemplate) });
      }
      // A server need not list the pages of its apps.
      for (const page of tools.items.flatMap((tool) => pageOf(tool) ?? [])) this.exposedUri(provider, page);
    }
  }

  /** The provider that lists a URI, or has a template for it. */
  owner(uri: string): OwnedResource | undefined {
    const listed = this.routes.get(uri);
    if (listed) return listed;
    const named = this.#providers.find((provider) => uri.startsWith(via(provider, uri)));
    if (named) return { provider: named, uri: uri.slice(via(named, uri).length) };
    const provider = this.#providers.find(({ listings }) =>
      listings.catalogue.resourceTemplates.items.some(({ uriTemplate }) => matches(uriTemplate, uri)),
    );
    return provider && { provider, uri };
  }

  /** For a URI that nobody lists: the providers that use its scheme, or list nothing to go by. */
  guesses(uri: string): OwnedResource[] {
    const scheme = uri.slice(0, uri.indexOf(':') + 1);
    return this.#providers
      .filter(({ main, listings: { catalogue } }) => {
        const known = [
          ...catalogue.resources.items.map((item) => item.uri),
          ...catalogue.resourceTemplates.items.map((item) => item.uriTemplate),
        ];
        const isLikely = known.length === 0 || known.some((other) => other.startsWith(scheme));
        return isLikely && main?.connection?.server.capabilities.resources;
      })
      .map((provider) => ({ provider, uri }));
  }

  /** The first provider to ask keeps the URI. */
  exposedUri(provider: Provider, uri: string): string {
    const isTaken = (this.routes.get(uri)?.provider ?? provider) !== provider || uri.startsWith('devtap://');
    const exposed = isTaken ? via(provider, uri) + uri : uri;
    this.routes.set(exposed, { provider, uri });
    return exposed;
  }
}

function via({ spec }: Provider, uri: string): string {
  return `${uri.startsWith('ui://') ? 'ui' : 'devtap'}://via/${encodeURIComponent(spec.name)}/`;
}

function matches(template: string, uri: string): boolean {
  try {
    return new UriTemplate(template).match(uri) !== null;
  } catch {
    return false;
  }
}
