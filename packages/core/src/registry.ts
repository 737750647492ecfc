import { isRecord } from './checks.js';
import { describe, invalid, RanktrainError } from './errors.js';
import { isMisspelling, suggest } from './suggest.js';

/**
 * The kinds of plug-in, each with the type of its implementations.
 * The package that consumes a kind adds it here by declaration merging.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- filled by other packages
export interface PluginKinds {}

/** A named set of implementations, such as `{ name: 'mine', distributions: { pareto } }`. */
export type Plugin = {
  /** Identifies the plug-in in listings and messages. */
  readonly name: string;
} & { readonly [Kind in keyof PluginKinds]?: Readonly<Record<string, PluginKinds[Kind]>> };

/** One entry of the registry. */
export interface Registration {
  /** Such as `'distributions'`. */
  readonly kind: string;
  /** The name by which options ask for it. */
  readonly name: string;
  /** The plug-in that brought it. */
  readonly plugin: string;
}

const entries = new Map<string, Registration & { readonly implementation: unknown }>();
const installed = new WeakSet<Plugin>();

const overridables = new WeakSet();

/** Marks a built-in whose name a plug-in may have had first. The plug-in's then wins. */
export function overridable<T extends object>(implementation: T): T {
  overridables.add(implementation);
  return implementation;
}

/** `Log-Normal`, `log_normal` and `lognormal` are one name. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, '');

const keyOf = (kind: string, name: string): string => `${kind}/${plainName(name)}`;

/**
 * Registers a plug-in. Names ignore letter case, hyphens, underscores and spaces.
 * Registering the same object again does nothing. Any kind is accepted, as its consumer may load
 * later; a misspelt one is pointed out when a name is not found under the right one.
 *
 * @throws RanktrainError if a name is taken, in which case nothing is registered.
 * @example
 * const ramp = { density: (x) => 2 * x, cdf: (x) => x * x, quantile: Math.sqrt };
 * use({ name: 'my-laws', distributions: { ramp: { parameters: [], create: () => ramp } } });
 * createLaw({ distribution: 'ramp' }).quantile(0.25); // 0.5
 */
export function use(plugin: Plugin): void {
  if (installed.has(plugin)) return;
  if (!isRecord(plugin)) throw invalid('plugin', 'an object with a name', plugin);
  const { name: owner, ...kinds } = plugin as Record<string, unknown>;
  if (typeof owner !== 'string' || owner === '') throw invalid('plugin.name', 'a name', owner);

  const additions: typeof entries = new Map();
  for (const [kind, table = {}] of Object.entries(kinds)) {
    if (!isRecord(table)) throw invalid(`${owner}.${kind}`, 'implementations by name', table);
    for (const [name, implementation] of Object.entries(table)) {
      const key = keyOf(kind, name);
      const existing = entries.get(key) ?? additions.get(key);
      if (existing && overridables.has(implementation as object)) continue;
      if (existing && !overridables.has(existing.implementation as object)) {
        const message = `plug-ins "${existing.plugin}" and "${owner}" both define ${kind}.${name}`;
        throw new RanktrainError('name-clash', message);
      }
      additions.set(key, { kind, name, plugin: owner, implementation });
    }
  }
  for (const [key, entry] of additions) entries.set(key, entry);
  installed.add(plugin);
}

/** Everything registered so far. A package's own entries appear once it has needed one. */
export function registered(): Registration[] {
  return [...entries.values()].map(({ kind, name, plugin }) => ({ kind, name, plugin }));
}

/** A sentence for each plug-in with entries under a near miss of `kind`, or with just `name` there. */
export function misspeltKinds(kind: string, name?: string): string[] {
  const sentences = registered()
    .filter((entry) => isMisspelling(entry.kind, kind))
    .filter((entry) => name === undefined || plainName(entry.name) === plainName(name))
    .map(
      (entry) =>
        `The plug-in ${describe(entry.plugin)} has the kind ${describe(entry.kind)}; did you mean "${kind}"?`,
    );
  return [...new Set(sentences)];
}

/**
 * The implementation that `choice` names, or `choice` itself if it is not a name.
 * `builtIns` are registered here, on first need, so that importing has no side effects.
 */
export function resolve<Kind extends keyof PluginKinds>(
  kind: Kind,
  choice: string | PluginKinds[Kind],
  builtIns: Plugin,
): PluginKinds[Kind] {
  if (typeof choice !== 'string') return choice;
  use(builtIns);
  const entry = entries.get(keyOf(kind, choice));
  if (entry) return entry.implementation as PluginKinds[Kind];
  const known = registered().flatMap((other) => (other.kind === kind ? [other.name] : []));
  const message = `${describe(choice)} is not among the ${kind as string}; ${suggest(choice, known)}`;
  throw new RanktrainError('unknown-name', [message, ...misspeltKinds(kind, choice)].join('. '));
}
